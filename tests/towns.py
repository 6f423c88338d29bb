"""Draw small towns in metres, and read their routes back as the letters of their nodes."""

from xml.sax.saxutils import quoteattr

from pyproj import Geod

from pipeline.config import config_from_dict
from pipeline.run import plan_routes, prepare

GEOD = Geod(ellps="WGS84")
GERMANY, ENGLAND = (10.0, 50.0), (-1.5, 52.5)
GRID = {letter: (100 * (number % 3), 100 * (number // 3)) for number, letter in enumerate("ABCDEFGHI")}
"""Nodes 100 m apart, with north at the top:

G H I
D E F
A B C
"""


class Town:
    """Each way is named after its nodes, such as ``ABC``, and is residential unless its tags say otherwise."""

    def __init__(self, folder, places=GRID, origin=GERMANY):
        self.folder, self.origin = folder, origin
        self.places = {letter: self.lon_lat(*place) for letter, place in places.items()}
        self.node_tags, self.ways, self.relations = {}, {}, []

    def lon_lat(self, east_m, north_m):
        lon = GEOD.fwd(*self.origin, 90, east_m)[0]
        return round(lon, 7), round(GEOD.fwd(*self.origin, 0, north_m)[1], 7)

    def point(self, east_m, north_m):
        return dict(zip(("lon", "lat"), self.lon_lat(east_m, north_m), strict=True))

    def box(self, west_m, south_m, east_m, north_m):
        corners = (*self.lon_lat(west_m, south_m), *self.lon_lat(east_m, north_m))
        return dict(zip(("west", "south", "east", "north"), corners, strict=True))

    def way(self, names, **tags):
        """Add ways, given with spaces between. ``a__b`` is the key ``a:b``."""
        for nodes in names.split():
            self.ways[nodes] = {"highway": "residential", "name": nodes} | _with_colons(tags)
        return self

    def way_id(self, nodes):
        return list(self.ways).index(nodes) + 1 if nodes in self.ways else 9999

    def node(self, letter, **tags):
        self.node_tags[letter] = _with_colons(tags)
        return self

    def restrict(self, sign, from_ways, via, to_ways, **tags):
        """Add a restriction through a node, such as ``B``, or through ways, such as ``BE EF``."""
        members = [
            ("node", ord(member), role) if len(member) == 1 else ("way", self.way_id(member), role)
            for role, names in (("from", from_ways), ("via", via), ("to", to_ways))
            for member in names.split()
        ]
        signed = {"restriction": sign} if sign else {}
        self.relations.append((members, {"type": "restriction"} | signed | _with_colons(tags)))
        return self

    def xml(self):
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for letter, (lon, lat) in self.places.items():
            lines.append(
                f'<node id="{ord(letter)}" lat="{lat}" lon="{lon}">{_tags(self.node_tags.get(letter, {}))}</node>'
            )
        for nodes, tags in self.ways.items():
            refs = "".join(f'<nd ref="{ord(letter)}"/>' for letter in nodes)
            lines.append(f'<way id="{self.way_id(nodes)}">{refs}{_tags(tags)}</way>')
        for number, (members, tags) in enumerate(self.relations, start=1):
            listed = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
            lines.append(f'<relation id="{number}">{listed}{_tags(tags)}</relation>')
        return "\n".join([*lines, "</osm>", ""])

    def config(self, depot=None, **keys):
        """Return a config for the town. ``a__b`` is the key ``a.b``, and a depot may be a node's letter."""
        (self.folder / "town.osm").write_text(self.xml(), encoding="utf-8")
        if isinstance(depot, str):
            depot = dict(zip(("lon", "lat"), self.places[depot], strict=True))
        dotted = {key.replace("__", "."): value for key, value in keys.items()}
        return config_from_dict({"streets.file": "town.osm", "depot": depot} | dotted, self.folder)

    def plan(self, depot=None, **keys):
        return plan_routes(self.config(depot, **keys))

    def prepare(self, depot=None, **keys):
        return prepare(self.config(depot, **keys))

    def letters(self, line):
        """Spell a line's nodes, with ``*`` for a point that is none of the town's."""
        known = {place: letter for letter, place in self.places.items()}
        return "".join(known.get(place, "*") for place in line.coords)

    def walk(self, plan):
        lines = [self.letters(line) for line in plan.route.geometry]
        return lines[0][0] + "".join(line[1:] for line in lines)

    def served(self, plan):
        return sorted(self.letters(line) for line in plan.route.geometry[plan.route["kind"] == "serve"])

    def unserved(self, plan):
        return dict(zip(map(self.letters, plan.unserved.geometry), plan.unserved["reason"], strict=True))

    def drive(self, streets, **keys):
        """Return the seconds that the turns along streets such as ``AB BE`` cost, or None if they are not legal."""
        turn_graph = self.prepare(**keys).formulation.job.turn_graphs[0]
        turns = turn_graph.turns
        spelt = [self.letters(line) for line in turn_graph.network.lines(turns.directed)]
        first, *rest = streets.split()
        assert first in spelt, f"{first} is not a street of the main network"
        state, total_s = spelt.index(first), 0
        for street in rest:
            onward = [turn for turn in (turns.source == state).nonzero()[0] if spelt[turns.target[turn]] == street]
            if not onward:
                return None
            state, total_s = turns.target[onward[0]], total_s + turns.duration_s[onward[0]]
        return total_s


def full_grid(folder, origin=GERMANY):
    """Return the grid with a two-way street on each of its twelve blocks."""
    return Town(folder, origin=origin).way("AB BC DE EF GH HI AD DG BE EH CF FI")


def grid_town(folder, size):
    """Return a square grid with this many junctions a side, 100 m apart. Its middle row is a main road."""
    letters = [[chr(0x100 + row * size + column) for column in range(size)] for row in range(size)]
    town = Town(folder, {letter: (100 * x, 100 * y) for y, row in enumerate(letters) for x, letter in enumerate(row)})
    town.way(" ".join("".join(street) for street in (*letters, *zip(*letters, strict=True))))
    return town.way("".join(letters[size // 2]), highway="secondary")


def _with_colons(tags):
    return {key.replace("__", ":").rstrip("_"): value for key, value in tags.items()}


def _tags(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())
