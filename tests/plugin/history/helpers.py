from tests.helpers import box


def paint(panel, role, rows, columns):
    """On the result, if there is one."""
    side = panel.history().shown_planes()[-1]
    panel.history().marks.add(role, box(side.shape, rows, columns), side)
    panel.history().show_marks()


def mapping_of(panel):
    return panel.outputs.result_layer.metadata["retarget"]["mapping"]


def run_script(panel):
    variables = {"viewer": panel.viewer}
    exec(panel.history().script, variables)
    return variables["image"]
