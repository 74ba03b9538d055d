"""Make every picture in docs/pictures from scikit-image's photographs. Needs matplotlib, and a display."""

from pathlib import Path

import matplotlib.pyplot as plt
import napari
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from qtpy.QtTest import QTest
from scipy import ndimage
from skimage import color, data, feature, measure, util

import napari_retarget as nr
from napari_retarget import samples
from napari_retarget.files.sheet import candidate_cells, contact_sheet, viewable
from napari_retarget.plugin.controls.tool_strip import TOOLS, open_panel
from napari_retarget.plugin.layers.overlays import seams
from napari_retarget.plugin.layers.shift_overlays import inspected

FOLDER = Path(__file__).parents[1] / "docs" / "pictures"
GAP, CAPTION, WIDTH = 10, 26, 1100  # pixels
YELLOW = 240, 228, 66


def save(name, *rows):
    """Each row is {caption: image}, and is scaled to the same width."""
    font, sheet, top = ImageFont.load_default(16), Image.new("RGB", (WIDTH, 4 * WIDTH), "white"), 0
    for row in rows:
        ratios = [image.shape[1] / len(image) for image in row.values()]
        height, left = int((WIDTH - GAP * (len(row) - 1)) / sum(ratios)), 0
        for (caption, image), ratio in zip(row.items(), ratios, strict=True):
            sheet.paste(
                Image.fromarray(viewable(image, False)).resize(
                    (round(height * ratio), height), Image.LANCZOS
                ),
                (left, top),
            )
            ImageDraw.Draw(sheet).text((left + 2, top + height + 3), caption, "black", font)
            left += round(height * ratio) + GAP
        top += height + CAPTION
    sheet.crop((0, 0, WIDTH, top)).save(FOLDER / f"{name}.jpg", quality=88)


def over(image, rgba):
    return np.asarray(
        Image.alpha_composite(Image.fromarray(image).convert("RGBA"), Image.fromarray(rgba)).convert("RGB")
    )


def wired(image, polylines):
    picture = Image.fromarray(image)
    for polyline in polylines:
        ImageDraw.Draw(picture).line(polyline[:, ::-1].ravel().tolist(), YELLOW)
    return np.asarray(picture)


def front_page():
    astronaut, rocket, narrow = samples.astronaut(), samples.rocket(), (512, 384)
    move = nr.Move(samples.masts().mask("protect"), (0, -120))
    save(
        "front",
        {
            "Original": astronaut.image,
            "Scaled": nr.resize(astronaut.image, narrow, "scale").image,
            "Warped, with two protect marks": nr.resize(
                astronaut.image, narrow, "warp", protect=astronaut.mask("protect")
            ).image,
        },
        {
            "Original": rocket.image,
            "A mast removed": nr.remove(rocket.image, rocket.mask("remove")).image,
            "and the rocket moved": nr.rearrange(rocket.image, [move], remove=rocket.mask("remove")).image,
        },
    )


def choosing():
    image = data.stereo_motorcycle()[0]
    results = {
        name: nr.resize(image, (500, 500), name)
        for name in ("auto", "crop", "scale", "seams", "warp", "shiftmap", "multiop")
    }
    images = [("Original", image), *((name, result.image) for name, result in results.items())]
    save("methods", dict(images[:4]), dict(images[4:]))
    candidates = nr.resize(data.coffee(), (400, 330)).details.candidates
    save("auto", {"": contact_sheet(candidate_cells(candidates, False))})


def ringed(image, point):
    picture = Image.fromarray(image)
    ImageDraw.Draw(picture).circle(point[::-1], 12, outline=YELLOW, width=3)
    return np.asarray(picture)


def tasks():
    image, click = data.rocket(), (250, 322)
    rocket = nr.Pick([click])
    save("remove", {"A click": ringed(image, click), "The result": nr.remove(image, rocket).image})
    copy = nr.Move(rocket, (40, 60), copy=True, scale=0.7)
    save(
        "move",
        {
            "A click": ringed(image, click),
            "Moved": nr.rearrange(image, [nr.Move(rocket, (0, 60))]).image,
            "Copied, and smaller": nr.rearrange(image, [copy]).image,
        },
    )

    recipe = nr.Recipe([nr.Request("resize", shape="1:1")])
    photos = {"rocket.jpg": image, "coffee.jpg": data.coffee(), "cat.jpg": data.chelsea()}
    save("batch", photos, {f"squares/{name}": recipe.apply(photo).image for name, photo in photos.items()})


def video():
    """A coin rolls across a photograph."""
    frames = np.stack([data.coffee()[::2, ::2]] * 24)
    coin, is_coin = data.coins()[105:146, 185:226, None], np.hypot(*np.ogrid[-20:21, -20:21]) <= 19
    for time, frame in enumerate(frames):
        np.copyto(frame[150:191, 10 * time + 10 : 10 * time + 51], coin, where=is_coin[..., None])
    pick, axes = nr.Pick([(170, 30)]), {"axes": (1, 2), "channel_axis": 3}
    tall = nr.resize_stack(frames, (200, 112), protect=pick, solve="follow", **axes).image
    without = nr.remove_stack(frames, pick, **axes).image
    times = 0, 12, 23
    save(
        "video",
        {f"Frame {time}": frames[time] if time else ringed(frames[0], (170, 30)) for time in times},
        {**{f"9:16, frame {time}": tall[time] for time in times}, "Removed, frame 12": without[12]},
    )


def measurements():
    image = data.coins()
    is_coin = ndimage.binary_opening(ndimage.binary_fill_holes(feature.canny(image, 2)), iterations=3)
    labels = measure.label(is_coin)
    result = nr.resize(image, (303, 300), "warp", protect=is_coin & (labels % 2 == 0))
    change = plt.get_cmap("coolwarm")(0.5 + np.log2(result.mapping.area_change) / 3, bytes=True)[..., :3]

    def labelled(picture, numbers):
        return util.img_as_ubyte(color.label2rgb(numbers, picture))

    save(
        "measurements",
        {
            "Source, with labels": labelled(image, labels),
            "Both after the edit": labelled(result.image, result.mapping.apply_labels(labels)),
            "Area change: blue has shrunk": np.ascontiguousarray(change),
        },
    )


def methods():
    rocket = samples.rocket()
    carved = nr.resize(rocket.image, (427, 427), "seams", rocket.mask("protect"))
    wider = nr.resize(rocket.image, (427, 800), "seams", rocket.mask("protect")).image
    save(
        "seams",
        {
            "Seams": over(rocket.image, seams(carved.details).overlays[0].data),
            "Narrower": carved.image,
            "Wider": wider,
        },
    )

    coffee = samples.coffee()
    warped = nr.resize(coffee.image, (400, 450), "warp", coffee.mask("protect"))
    mesh = wired(warped.image, [*warped.details.mesh[::2], *warped.details.mesh.swapaxes(0, 1)[::2]])
    save("warp", {"Original": coffee.image, "Narrower": warped.image, "Every other line of its mesh": mesh})

    filled = nr.remove(rocket.image, rocket.mask("remove"))
    direction = next(
        one.overlays[0].data for one in inspected(filled).overlays if one.name == "shift direction"
    )
    narrower = nr.resize(rocket.image, (427, 480), "shiftmap", samples.towers().mask("protect")).image
    save("shiftmap", {"Original": rocket.image, "Narrower": narrower})
    save("fill", {"Original": rocket.image, "A mast removed": filled.image, "Its shifts": direction})

    pad = samples.launch_pad()
    objects = [nr.TearObject(pad.mask("object"))]
    torn = nr.resize(pad.image, (427, 320), nr.Tear(objects))
    mesh = wired(torn.image, torn.details.vertices[torn.details.triangles[:, [0, 1, 2, 0]]])
    moved = nr.recompose(pad.image, objects, [(0, 70)]).image
    save(
        "tear",
        {"Original": pad.image, "Its background": torn.details.background},
        {"Half as wide": torn.image, "Its mesh": mesh, "Recomposed": moved},
    )

    mixed = nr.resize(coffee.image, (400, 330), "multiop")
    stages = {f"After {name}": mapping.apply(coffee.image) for name, mapping in mixed.details.stages.items()}
    save("multiop", {"Original": coffee.image, **stages, "Result": mixed.image})

    kinds = [
        (kind, np.sqrt(nr.importance(coffee.image, kind)))  # or fine edges would be too dark to see
        for kind in ("saliency", "significance", "itti", "frequency-tuned", "e1", "entropy")
    ]
    save("importance", dict(kinds[:3]), dict(kinds[3:]))


def perception():
    picture = Image.fromarray(data.astronaut())
    ImageDraw.Draw(picture).text((300, 20), "Lift-off!", "navy", ImageFont.load_default(48))
    image = np.asarray(picture)
    maps = {kind.capitalize(): nr.importance(image, kind) for kind in ("subjects", "heads", "lettering")}
    selected = np.where(nr.select(image, [(115, 225)])[..., None], image, 255)
    save("perception", {"Original": image, **maps, "One click, on the face": selected})


def window(name, panel_name, shape=None):
    viewer = napari.Viewer()
    viewer.window.resize(1366, 768)
    panel = open_panel(viewer, next(word for word, own in TOOLS.items() if own == panel_name))
    panel.desk.is_side_by_side = True
    panel.sample_button.click()
    if shape:
        panel.size_box.set_shape(shape)
    panel.run()
    while panel.runner.busy:
        QTest.qWait(20)
    QTest.qWait(500)
    screenshot = viewer.screenshot(canvas_only=False, flash=False)
    Image.fromarray(screenshot[..., :3]).save(FOLDER / f"{name}.jpg", quality=85)
    viewer.close()


def energy_preservation() -> None:
    """The mean e1 of the pixels that each way of narrowing keeps (Avidan and Shamir 2007, §3.1)."""
    image = data.rocket()
    energy = nr.importance(image, "e1")
    height, width = energy.shape
    seams = nr.MultiSize.build(image, nr.Seams(energy="e1"))
    strategies = {
        "optimal": lambda kept: np.sort(energy, axis=None)[-kept * height :].mean(),
        "pixel": lambda kept: np.sort(energy, axis=1)[:, -kept:].mean(),
        "seam": lambda kept: seams.at((height, kept)).mapping.apply(energy).mean(),
        "column": lambda kept: np.sort(energy.mean(axis=0))[-kept:].mean(),
        "crop": lambda kept: np.convolve(energy.mean(axis=0), np.ones(kept) / kept, "valid").max(),
    }
    removed = np.arange(0, width // 2 + 1, 20)
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    for (name, mean), marker in zip(strategies.items(), "osD^v", strict=True):
        axes.plot(
            removed,
            [mean(width - count) / energy.mean() for count in removed],
            marker=marker,
            ms=4,
            label=name,
        )
    axes.set(xlabel=f"Columns removed, of {width}", ylabel="Mean energy, relative to the original")
    axes.legend()
    figure.savefig(FOLDER / "energy-preservation.png", dpi=110)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    plt.switch_backend("agg")
    plt.style.use("tableau-colorblind10")
    for make in (front_page, choosing, tasks, video, measurements, methods, perception, energy_preservation):
        make()
    window("window", "Auto resize")
    window("window-remove", "Remove object")
    window("window-tear", "Tearable warp", (427, 320))
