# The development environment that ./run builds where conda, mamba or micromamba is at hand.
name: opus-water
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - qgis=3.44
  - sqlite>=3.51  # an older one makes `import qgis.core` fail on a missing symbol
  - wntr>=1.5
  - six  # wntr needs it and does not say so
  - numpy
  - scipy
  - networkx
  - shapely>=2
  - geopandas
  - pyogrio
  - matplotlib-base
  - openpyxl
  - jinja2
  - charset-normalizer
  - pip
