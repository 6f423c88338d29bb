"""One checked, immutable config, from a YAML file or a dict."""

from pipeline.config.fleet import FleetConfig, VehicleConfig
from pipeline.config.load import config_from_dict, load_config
from pipeline.config.overrides import Override
from pipeline.config.places import Address, Point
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
