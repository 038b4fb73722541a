# `dagster dev -w workspace.yaml` shows the demo study, or those listed in WATTSTACK_STUDIES.
load_from:
  - python_module:
      module_name: wattstack.pipelines.workspace
      location_name: wattstack
