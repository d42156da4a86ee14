"""The settings: one schema for YAML, the add-on's options and environment variables."""

from bridge.config.loading import ConfigError, load_settings
from bridge.config.schema import BRIDGE, BusSettings, ControllerSettings, MqttSettings, Settings

__all__ = ["BRIDGE", "BusSettings", "ConfigError", "ControllerSettings", "MqttSettings", "Settings", "load_settings"]
