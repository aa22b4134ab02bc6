# Loads the project named by SCRM_PROJECT, else the demo.
load_from:
  - python_module:
      module_name: scrm_pipeline.definitions
      attribute: defs
      location_name: scrm_pipeline
