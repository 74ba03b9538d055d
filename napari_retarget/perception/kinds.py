"""The names of the importance maps. Importing this loads none of their code."""

CONTENT_KINDS = ("subjects", "heads", "lettering")  # those that the network finds
KINDS = (
    *CONTENT_KINDS,
    "saliency",
    "significance",
    "faces",
    "itti",
    "e2-itti",
    "frequency-tuned",
    "e1",
    "e2",
    "entropy",
    "hog",
    "segmentation",
    "harris",
)
