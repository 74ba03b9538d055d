"""Write what the reference implementations of the networks give, for tests/perception/test_network.py.

It needs `pip install torch transformers`.
"""

from pathlib import Path

import numpy as np
import torch
import transformers
from skimage import data

from napari_retarget.perception.network import weights

FOLDER = Path(__file__).parents[1] / "tests" / "perception"
PICTURES = {  # neither is square, so the position embeddings are resampled along both axes
    "wide": data.chelsea()[: 21 * 14, : 28 * 14],
    "tall": data.astronaut()[: 30 * 14, 140 : 140 + 14 * 14],
}
EVERY = 9  # of the tokens, so that the file is small


def source_of(model):
    return {"pretrained_model_name_or_path": model.name, "revision": model.revision}


def pixels_for(picture, source):
    settings, _ = transformers.ImageProcessingMixin.get_image_processor_dict(**source)
    pixels = (picture / 255 - settings["image_mean"]) / settings["image_std"]
    return torch.tensor(pixels.transpose(2, 0, 1)[None]).float()


def write_sam():
    """At 512 pixels, the attention's windows overhang the grid. Points are (x, y)."""
    source = source_of(weights.SAM.model)
    config = transformers.Sam2Config.from_pretrained(**source)
    config.vision_config.backbone_feature_sizes = [[128, 128], [64, 64], [32, 32]]
    config.prompt_encoder_config.image_size = 512
    model = transformers.Sam2Model.from_pretrained(**source, config=config)
    pixels = pixels_for(data.astronaut(), source)
    points, labels = torch.tensor([[[[130.0, 410], [225, 115]]]]), torch.tensor([[[1, 0]]])
    with torch.no_grad():
        click = model(pixels, input_points=points[:, :, :1], input_labels=labels[:, :, :1])
        correction = model(
            pixels, input_points=points, input_labels=labels, input_masks=click.pred_masks[0, :, :1]
        )
        box = model(pixels, input_boxes=torch.tensor([[[150.0, 20, 300, 200]]]))
    arrays = {}
    for name, output in (("click", click), ("correction", correction), ("box", box)):
        arrays[f"{name} odds"] = output.pred_masks[0, 0, :, ::3, ::3].numpy().astype(np.float16)
        arrays[f"{name} overlaps"] = output.iou_scores[0, 0].numpy()
    np.savez_compressed(FOLDER / "reference-sam2.npz", **arrays)


def write_memory():
    """A box is given as the mask of the first of sixteen frames, across which the picture slides."""
    source = source_of(weights.SAM.model)
    config = transformers.Sam2VideoConfig.from_pretrained(**source)
    config.vision_config.backbone_feature_sizes = [[64, 64], [32, 32], [16, 16]]
    config.image_size = config.prompt_encoder_config.image_size = 256
    config.memory_attention_rope_feat_sizes = [16, 16]
    model = transformers.Sam2VideoModel.from_pretrained(**source, config=config)
    frames = torch.cat(
        [pixels_for(data.astronaut()[:256, 9 * time + 90 :][:, :256], source) for time in range(16)]
    )
    session = transformers.Sam2VideoInferenceSession(frames, 256, 256, dtype=torch.float32)
    mask = torch.zeros(1, 1, 256, 256)
    mask[..., 30:180, 80:190] = 1
    session.add_mask_inputs(session.obj_id_to_idx(1), 0, mask)
    session.obj_with_new_inputs = [1]
    with torch.no_grad():
        outputs = [model(session, frame_idx=time) for time in range(4)][1:]
    np.savez_compressed(
        FOLDER / "reference-sam2-memory.npz",
        odds=np.array([output.pred_masks[0, 0].numpy() for output in outputs], np.float16),
        presences=[float(output.object_score_logits) for output in outputs],
    )


def write_dino():
    source = source_of(weights.DINO.model)
    model = transformers.AutoModel.from_pretrained(**source, attn_implementation="eager")
    arrays = {}
    for name, picture in PICTURES.items():
        with torch.no_grad():
            output = model(pixels_for(picture, source), output_attentions=True)
        arrays[f"{name} tokens"] = output.last_hidden_state[0, ::EVERY].numpy().astype(np.float16)
        arrays[f"{name} attention"] = output.attentions[-1][0, :, 0].numpy().astype(np.float16)
    np.savez_compressed(FOLDER / "reference-dinov2.npz", **arrays)


if __name__ == "__main__":
    write_dino()
    write_sam()
    write_memory()
