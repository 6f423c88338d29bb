area: {place: "Kaartinkaupunki, Helsinki", buffer_m: 150}
profile: snowplow
streets: {overpass_url: "http://127.0.0.1:34317/api/interpreter", nominatim_url: "http://127.0.0.1:34317", cache_dir: cache}
service:
  kg_per_km: 100
  stops: stops.csv
  priorities: [{classes: [primary, secondary, tertiary, unclassified], within_h: 3}]
vehicle: {capacity_kg: 60, shift_h: 0.1}
overrides: [{names: [Kasarmikatu], action: skip}]
fleet: 2
start_time: 4:30
solver: {method: nn, time_limit_s: 1}
