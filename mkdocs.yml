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
  - Getting started:
      - first-steps.md
      - choosing.md
      - panels.md
      - troubleshooting.md
  - Methods:
      - auto.md
      - seam-carving.md
      - scale-and-stretch.md
      - shift-map.md
      - tearable-warping.md
      - multi-operator.md
  - Guides:
      - perception.md
      - importance.md
      - stacks.md
      - motion.md
      - api.md
      - command-line.md
  - Reference:
      - reference.md
      - formats.md
      - performance.md
      - architecture.md
