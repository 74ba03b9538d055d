"""The names of the importance maps. Importing this loads none of their code."""

KINDS = (
    "saliency",
    "significance",
    "faces",
    "itti",
    "frequency-tuned",
    "e1",
    "e2",
    "entropy",
    "hog",
    "segmentation",
    "harris",
)
