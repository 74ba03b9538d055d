name: napari-retarget
display_name: Retarget
visibility: public
categories: ["Image Processing", "Transformations"]
contributions:
  commands:
    - id: napari-retarget.auto_resize
      title: Auto resize
      python_name: napari_retarget.plugin.panels.auto:AutoPanel
    - id: napari-retarget.seam_carving
      title: Seam carving
      python_name: napari_retarget.plugin.panels.seams:SeamPanel
    - id: napari-retarget.scale_and_stretch
      title: Scale and stretch
      python_name: napari_retarget.plugin.panels.warp:WarpPanel
    - id: napari-retarget.shift_map
      title: Shift-map
      python_name: napari_retarget.plugin.panels.shiftmap:ShiftMapPanel
    - id: napari-retarget.tearable_warp
      title: Tearable warp
      python_name: napari_retarget.plugin.panels.tear:TearPanel
    - id: napari-retarget.multi_operator
      title: Multi-operator
      python_name: napari_retarget.plugin.panels.multiop:MultiOperatorPanel
    - id: napari-retarget.remove_object
      title: Remove object
      python_name: napari_retarget.plugin.panels.remove:RemovePanel
    - id: napari-retarget.rearrange
      title: Rearrange
      python_name: napari_retarget.plugin.panels.rearrange:RearrangePanel
    - id: napari-retarget.apply_mapping
      title: Apply mapping
      python_name: napari_retarget.plugin.panels.apply:ApplyPanel
    - id: napari-retarget.read_mapping
      title: Open a mapping
      python_name: napari_retarget.plugin.mapping_files:reader
    - id: napari-retarget.write_mapping
      title: Save a result's mapping
      python_name: napari_retarget.plugin.mapping_files:write
    - id: napari-retarget.read_project
      title: Open a project
      python_name: napari_retarget.plugin.project_files:reader
    - id: napari-retarget.read_picture
      title: Open a HEIC picture or a video clip
      python_name: napari_retarget.plugin.image_files:reader
    - id: napari-retarget.write_picture
      title: Save a picture with its metadata
      python_name: napari_retarget.plugin.image_files:write
    - id: napari-retarget.sample_astronaut
      title: Load the sample for Auto resize
      python_name: napari_retarget.plugin.sample_data:astronaut
    - id: napari-retarget.sample_rocket
      title: Load the sample for Seam carving
      python_name: napari_retarget.plugin.sample_data:rocket
    - id: napari-retarget.sample_coffee
      title: Load the sample for Scale and stretch
      python_name: napari_retarget.plugin.sample_data:coffee
    - id: napari-retarget.sample_towers
      title: Load the sample for Shift-map
      python_name: napari_retarget.plugin.sample_data:towers
    - id: napari-retarget.sample_launch_pad
      title: Load the sample for Tearable warp
      python_name: napari_retarget.plugin.sample_data:launch_pad
    - id: napari-retarget.sample_cat
      title: Load the sample for Multi-operator
      python_name: napari_retarget.plugin.sample_data:cat
    - id: napari-retarget.sample_masts
      title: Load the sample for Remove object
      python_name: napari_retarget.plugin.sample_data:masts
    - id: napari-retarget.sample_cameraman
      title: Load the sample for Rearrange
      python_name: napari_retarget.plugin.sample_data:cameraman
    - id: napari-retarget.sample_labelled_coins
      title: Load the sample for Apply mapping
      python_name: napari_retarget.plugin.sample_data:labelled_coins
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
      filename_patterns: ["*.mapping"]
    - command: napari-retarget.read_project
      filename_patterns: ["*.retarget"]
    - command: napari-retarget.read_picture
      filename_patterns: ["*.heic", "*.heif", "*.mp4", "*.m4v", "*.mov", "*.webm"]
  # napari prefers writers of fewer layer types. Naming a second one keeps napari's own as the defaults.
  writers:
    - command: napari-retarget.write_picture
      display_name: picture with its metadata
      layer_types: ["image", "surface?"]
      filename_extensions: [".tif", ".tiff", ".png", ".jpg", ".jpeg", ".jfif", ".webp", ".heic", ".heif", ".gif", ".bmp", ".mp4", ".m4v", ".mov", ".webm"]
    - command: napari-retarget.write_mapping
      display_name: mapping
      layer_types: ["image", "surface?"]
      filename_extensions: [".mapping"]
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
    - command: napari-retarget.sample_astronaut
      key: astronaut
      display_name: Astronaut, for Auto resize
    - command: napari-retarget.sample_rocket
      key: rocket
      display_name: Rocket, for Seam carving
    - command: napari-retarget.sample_coffee
      key: coffee
      display_name: Coffee, for Scale and stretch
    - command: napari-retarget.sample_towers
      key: towers
      display_name: Towers, for Shift-map
    - command: napari-retarget.sample_launch_pad
      key: launch_pad
      display_name: Launch pad, for Tearable warp
    - command: napari-retarget.sample_cat
      key: cat
      display_name: Cat, for Multi-operator
    - command: napari-retarget.sample_masts
      key: masts
      display_name: Masts, for Remove object
    - command: napari-retarget.sample_cameraman
      key: cameraman
      display_name: Cameraman, for Rearrange
    - command: napari-retarget.sample_labelled_coins
      key: labelled_coins
      display_name: Coins with labels and points, for Apply mapping
