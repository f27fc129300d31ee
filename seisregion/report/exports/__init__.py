"""A run's rows for other programs: `geopackage` for QGIS, and `workbook` for Excel."""
