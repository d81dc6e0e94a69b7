# QGIS 3.44 with all that the tests need, on any system:
#   micromamba create --file environment.yml
name: rectclip
channels:
  - conda-forge
  - nodefaults
dependencies:
  - qgis=3.44
  - pip
  - pip:
      - --requirement requirements-dev.txt
