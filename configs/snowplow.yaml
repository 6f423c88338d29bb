# Three salt trucks clear both sides of every street of the sample, main roads first. Needs no network.
# docs/fleets.md explains each part.
name: Helsinki snow clearing
profile: snowplow
streets:
  file: ../data/helsinki.osm.pbf
start_time: "04:00"
fleet: 3
vehicle:
  height_m: 3.2
  width_m: 2.6
  length_m: 7
  weight_t: 7.5
  axle_load_t: 5
  capacity_kg: 500 # a small hopper, so that this small area needs reloads
  shift_h: 4
service:
  kg_per_km: 70
  priorities:
    - {classes: [primary, secondary], within_h: 0.75}
  reload_minutes: 10
