streets: {file: town.osm}
depot: {lat: 50.0, lon: 10.0}
fleet: 2
vehicle: {capacity_kg: 65}
service: {passes: both_sides, kg_per_km: 100, stops: stops.csv}
solver: {method: nn}
