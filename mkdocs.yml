site_name: napari-retarget
site_description: Content-aware resizing and editing of images
site_dir: build/site

theme:
  name: material
  font: false # so that reading the manual fetches nothing from elsewhere
  features: [content.code.copy, navigation.sections]

hooks: [scripts/reference.py]

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tasks:
      - first-steps.md
      - resize.md
      - remove.md
      - move.md
      - video.md
      - measurements.md
      - records.md
      - batches.md
      - troubleshooting.md
  - Guides:
      - marks.md
      - panels.md
      - stacks.md
      - importance.md
      - api.md
      - live.md
      - command-line.md
  - How it works:
      - auto.md
      - seam-carving.md
      - scale-and-stretch.md
      - shift-map.md
      - filling.md
      - tearable-warping.md
      - multi-operator.md
      - perception.md
      - selecting.md
      - motion.md
  - Reference:
      - reference.md
      - formats.md
      - video-formats.md
      - saved-files.md
      - performance.md
      - quality.md
      - architecture.md
      - adding-a-method.md
