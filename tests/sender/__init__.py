"""An MC sender for tests and sample captures. It shares no code with the plugin."""
