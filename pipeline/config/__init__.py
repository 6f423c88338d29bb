"""The config: one checked, immutable object, built from a YAML file or a dict.

Each stage of the pipeline is handed only the sections that it needs, such as ``AreaConfig``.

- The keys: ``schema`` has the top level and the small sections. ``fleet``, ``service``, ``addresses``, ``overrides``
  and ``columns`` have the larger ones, and ``profiles`` has the presets.
- Their types: ``section`` has the base classes. ``values`` and ``positions`` parse numbers, times, paths and points.
- Reading: ``document`` parses the YAML, ``load`` applies the presets and validates, and ``messages`` words the errors.
- ``json_schema`` describes the keys to editors.
"""

from pipeline.config.fleet import FleetConfig, VehicleConfig
from pipeline.config.load import config_from_dict, load_config
from pipeline.config.overrides import Override
from pipeline.config.positions import Address, Point
from pipeline.config.schema import AreaConfig, Config, OutputConfig, SolverConfig, StreetsConfig, TurnsConfig
from pipeline.config.service import ServiceConfig

__all__ = [
    "Address",
    "AreaConfig",
    "Config",
    "FleetConfig",
    "OutputConfig",
    "Override",
    "Point",
    "ServiceConfig",
    "SolverConfig",
    "StreetsConfig",
    "TurnsConfig",
    "VehicleConfig",
    "config_from_dict",
    "load_config",
]
