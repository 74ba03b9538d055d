"""Write what the reference implementation of the network gives, for tests/perception/test_network.py.

It needs `pip install torch transformers`.
"""

from pathlib import Path

import numpy as np
import torch
import transformers
from skimage import data

from napari_retarget.perception.network import download

PATH = Path(__file__).parents[1] / "tests" / "perception" / "reference-dinov2.npz"
PICTURES = {  # neither is square, so the position embeddings are resampled along both axes
    "wide": data.chelsea()[: 21 * 14, : 28 * 14],
    "tall": data.astronaut()[: 30 * 14, 140 : 140 + 14 * 14],
}
EVERY = 9  # of the tokens, so that the file is small


def main() -> None:
    source = {"pretrained_model_name_or_path": download.MODEL, "revision": download.REVISION}
    model = transformers.AutoModel.from_pretrained(**source, attn_implementation="eager")
    settings, _ = transformers.ImageProcessingMixin.get_image_processor_dict(**source)
    arrays = {}
    for name, picture in PICTURES.items():
        pixels = (picture / 255 - settings["image_mean"]) / settings["image_std"]
        with torch.no_grad():
            output = model(torch.tensor(pixels.transpose(2, 0, 1)[None]).float(), output_attentions=True)
        arrays[f"{name} tokens"] = output.last_hidden_state[0, ::EVERY].numpy().astype(np.float16)
        arrays[f"{name} attention"] = output.attentions[-1][0, :, 0].numpy().astype(np.float16)
    np.savez_compressed(PATH, **arrays)


if __name__ == "__main__":
    main()
