# Walking rounds for the addresses of central Helsinki. Needs no network. docs/mail.md explains the keys.
name: Helsinki mail rounds
profile: mail
streets:
  file: ../data/helsinki.osm.pbf
service:
  addresses:
    file: ../data/helsinki-addresses.csv
    credit: © OpenStreetMap contributors
  delivery_s: 12
  delivery_kg: 0.06
  # A relay box, where a carrier refills the bag.
  reloads: [{lat: 60.1683, lon: 24.9462, name: the relay box}]
  reload_minutes: 5
depot: {lat: 60.1713, lon: 24.9385}
start_time: "09:00"
vehicle: {mode: foot, capacity_kg: 16, shift_h: 4}
fleet: auto
