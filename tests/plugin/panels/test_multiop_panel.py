from skimage import data

from napari_retarget.plugin.panels.multiop import MultiOperatorPanel


def test_the_panel_explains_plots_shows_stages_and_takes_an_override(viewer, qtbot, run):
    viewer.add_image(data.coffee()[::3, ::3])
    qtbot.addWidget(panel := MultiOperatorPanel(viewer))
    panel.show_box.switch("each stage")
    panel.form.fields["indirect"].value = 7
    panel.form.fields["direct"].value = 11
    assert "11 seams out, 7 in" in run(panel)
    assert panel.outputs.layer("after indirect seams").data.shape == (141, 189, 3)
    assert panel.plots["direct"].search is None

    panel.form.fields["direct"].value = -1
    run(panel)
    picture = panel.plots["direct"].grab().toImage()
    assert len({picture.pixel(x, y) for x in range(0, picture.width(), 3) for y in range(20, 80)}) > 5
