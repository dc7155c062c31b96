# The database server that the tests start. It is apart from environment.yml, so that either QGIS is tested with it.
name: opus-water-postgis
channels:
  - conda-forge
  - nodefaults
dependencies:
  - postgis>=3.4
  - postgresql>=16
