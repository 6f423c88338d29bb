"""A network's segments on a flat map in metres."""

import numpy as np

from pipeline.geometry import metres_per_degree
from pipeline.sources.extract import Extract, Tags
from pipeline.streets.network.graph import Network
from pipeline.streets.rules.conditions import tag_word
from pipeline.streets.rules.ways import looks_like_a_road


class FlatStreets:
    """Each array has an entry for each of ``network.segment_starts``."""

    def __init__(self, network: Network, extract: Extract) -> None:
        ends = np.column_stack([network.segment_starts, network.segment_starts + 1])
        self.network = network
        self.scale = metres_per_degree(float(np.median(network.points.place[:, 1])))
        self.xy = network.points.place[ends] * self.scale
        self.nodes = network.points.node[ends]
        self.pair = self.nodes.min(axis=1) * len(extract.node_id) + self.nodes.max(axis=1)
        """A number that segments between the same two nodes share."""
        self.way = network.points.way[ends[:, 0]]
        self.street = network.point_street[ends[:, 0]]
        self.length_m = network.segment_m[ends[:, 0]]
        self.roundabout = network.marks(lambda rules: rules.roundabout)[self.street]
        # The tags decide, since a carriageway is one whether or not this vehicle keeps to its direction.
        self.one_way = np.array([_is_one_way(tags) for tags in extract.way_tags])[self.way]
        self.is_street = network.marks(lambda rules: rules.is_street)[self.street]
        self.is_road = np.array(list(map(looks_like_a_road, extract.way_tags)))[self.way]
        self.preferred = (self.is_street & self.is_road, self.is_street)
        """What a name is taken to mean, if it has any of these: first roads, and then the vehicle's paths."""


def _is_one_way(tags: Tags) -> bool:
    return tag_word(tags, "oneway") in ("yes", "true", "1", "-1") or tag_word(tags, "highway") == "motorway"
