name: napari-retarget
display_name: Retarget
visibility: public
categories: ["Image Processing", "Transformations"]
contributions:
  commands:
    - id: napari-retarget.auto_resize
      title: Auto resize
      python_name: napari_retarget.plugin.auto_panel:AutoPanel
    - id: napari-retarget.seam_carving
      title: Seam carving
      python_name: napari_retarget.plugin.seam_panel:SeamPanel
    - id: napari-retarget.scale_and_stretch
      title: Scale and stretch
      python_name: napari_retarget.plugin.warp_panel:WarpPanel
    - id: napari-retarget.shift_map
      title: Shift-map
      python_name: napari_retarget.plugin.shiftmap_panel:ShiftMapPanel
    - id: napari-retarget.tearable_warp
      title: Tearable warp
      python_name: napari_retarget.plugin.tear_panel:TearPanel
    - id: napari-retarget.multi_operator
      title: Multi-operator
      python_name: napari_retarget.plugin.multiop_panel:MultiOperatorPanel
    - id: napari-retarget.remove_object
      title: Remove object
      python_name: napari_retarget.plugin.remove_panel:RemovePanel
    - id: napari-retarget.rearrange
      title: Rearrange
      python_name: napari_retarget.plugin.rearrange_panel:RearrangePanel
    - id: napari-retarget.apply_mapping
      title: Apply mapping
      python_name: napari_retarget.plugin.apply_panel:ApplyPanel
    - id: napari-retarget.read_mapping
      title: Open a mapping
      python_name: napari_retarget.plugin.mapping_files:reader
    - id: napari-retarget.write_mapping
      title: Save a result's mapping
      python_name: napari_retarget.plugin.mapping_files:write
    - id: napari-retarget.sample_rocket
      title: Load the rocket sample
      python_name: napari_retarget.plugin.sample_data:rocket
  widgets:
    - command: napari-retarget.auto_resize
      display_name: Auto resize
    - command: napari-retarget.seam_carving
      display_name: Seam carving
    - command: napari-retarget.scale_and_stretch
      display_name: Scale and stretch
    - command: napari-retarget.shift_map
      display_name: Shift-map
    - command: napari-retarget.tearable_warp
      display_name: Tearable warp
    - command: napari-retarget.multi_operator
      display_name: Multi-operator
    - command: napari-retarget.remove_object
      display_name: Remove object
    - command: napari-retarget.rearrange
      display_name: Rearrange
    - command: napari-retarget.apply_mapping
      display_name: Apply mapping
  readers:
    - command: napari-retarget.read_mapping
      filename_patterns: ["*.mapping", "*.npz"]
  writers:
    - command: napari-retarget.write_mapping
      display_name: mapping
      layer_types: ["image"]
      filename_extensions: [".mapping", ".npz"]
  menus:
    napari/layers/transform:
      - command: napari-retarget.auto_resize
      - command: napari-retarget.seam_carving
      - command: napari-retarget.scale_and_stretch
      - command: napari-retarget.shift_map
      - command: napari-retarget.tearable_warp
      - command: napari-retarget.multi_operator
      - command: napari-retarget.remove_object
      - command: napari-retarget.rearrange
      - command: napari-retarget.apply_mapping
  sample_data:
    - command: napari-retarget.sample_rocket
      key: rocket
      display_name: Rocket, with marks for seam carving
