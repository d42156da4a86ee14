"""The broker connection, the topics, and Home Assistant's discovery."""
