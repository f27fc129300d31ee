"""The file formats of building layers. Start at `readers`, which picks one."""
