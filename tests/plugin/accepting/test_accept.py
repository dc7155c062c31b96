"""`opus:accept`: which designs it takes, and what it writes."""

import pytest
from qgis.core import (
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsFeature,
    QgsField,
    QgsFieldConstraints,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from opus_water.plugin.accepting import writing
from opus_water.plugin.compat import new_field
from opus_water.plugin.outputs.write_back import write_back
from opus_water.solver import api
from opus_water.solver.model.units import METRIC
from opus_water.tests.helpers.accepting import (
    INVENTORY_FIELDS,
    NEW,
    PVC,
    cells,
    changed_fields,
    designed,
    inventory,
    saved_cells,
    town_frames,
)
from opus_water.tests.helpers.qgis_support import Run, column, layers_in, open_layer
from opus_water.tests.helpers.split_designs import split_design
from opus_water.tests.helpers.support import ROOT, loop_frames, pressures_by_wntr, save_frames
from opus_water.tests.ui.driving import change, select

pytestmark = pytest.mark.usefixtures("plugin")

OWN_FIELDS = {"DIAMETER_FIELD": "diameter", "MATERIAL_FIELD": "material", "STATUS_FIELD": "phase", "STATUS": "Proposed"}


@pytest.fixture
def path(tmp_path):
    return designed(tmp_path)


@pytest.fixture
def pipes(path, project):
    return project.addMapLayer(open_layer(path, "pipes"))


@pytest.fixture
def mains(tmp_path, project):
    return project.addMapLayer(open_layer(inventory(tmp_path), "mains"))


def refusal(**parameters):
    run = Run("accept", WRITE=True, **parameters)
    assert not run.ok
    return run.log


def by_code(layer, field):
    return {feature["code"]: feature[field] for feature in layer.getFeatures()}


def existing_pressures(path, folder):
    """By wntr, of the file that is exported without the design."""
    inp = folder / "existing.inp"
    assert Run("exportinp", **layers_in(path), DESIGNED_SIZES=False, OUTPUT_INP=inp).ok
    return pressures_by_wntr(inp)


def judged_pressures(path):
    pressures = column(open_layer(path, "nodes"), "opus_press")
    return pytest.approx({node: pressures[node] for node in "ABC"}, abs=0.005)


def test_it_only_previews_unless_it_is_asked_to_write(path, pipes, tmp_path):
    before = cells(pipes)
    for output in ("memory:", tmp_path / "changes.csv", tmp_path / "changes.gpkg", tmp_path / "changes.gpkg"):
        run = Run("accept", PIPES=pipes, **OWN_FIELDS, OUTPUT_CHANGES=output)
        table = run.layer("OUTPUT_CHANGES")
        rows = {(row["id"], row["opus_field"]): (row["opus_old"], row["opus_new"]) for row in table.getFeatures()}
        assert (rows["2", "roughness"], rows["3", "action"]) == (("100", "150"), ("size", "keep"))
        assert (run["PIPES_CHANGED"], run["VALUES_CHANGED"], len(rows), run["SAVED"]) == (3, 15, 15, False)
        assert not table.isSpatial()
    assert not pipes.isEditable()
    assert saved_cells(path, "pipes") == before


@pytest.mark.parametrize("into", ["designed.gpkg", "model.gpkg"])
def test_the_accepted_design_is_the_existing_network(path, tmp_path, into):
    target = tmp_path / into
    before = saved_cells(target, "pipes")
    asked = {"PIPES": layers_in(path)["PIPES"], "TARGET": layers_in(target)["PIPES"], **OWN_FIELDS, "WRITE": True}
    assert Run("accept", **asked)["SAVED"]
    after = saved_cells(target, "pipes")
    assert changed_fields(before, after) == {"diameter", "roughness", "action", "material", "phase"}
    assert all(after[cell] == before[cell] for cell in before if cell[0] == 1)  # the pipe that is kept
    assert existing_pressures(target, tmp_path) == judged_pressures(path)
    check = Run("check", **layers_in(target), DESIGNED_SIZES=False, CATALOGUE=PVC, MIN_PRESSURE=25)
    assert (check["FEASIBLE"], check["COST"]) == (True, 0)
    assert Run("accept", **asked)["VALUES_CHANGED"] == 0


def test_a_closed_optional_pipe_is_opened_and_one_that_is_left_out_is_named(tmp_path):
    frames = town_frames()
    frames["pipes"]["action"] = ["keep", "optional", "optional", "optional"]
    frames["pipes"]["status"] = ["open", "closed", "open", "closed"]
    frames["pipes"]["diameter"] = [250.0, 100.0, 100.0, 100.0]
    frames["pipes"]["opus_diam"] = [None, 180.8, 0.0, 144.6]
    path = designed(tmp_path, frames, "check")
    run = Run("accept", PIPES=layers_in(path)["PIPES"], DIAMETER_FIELD="diameter", WRITE=True)
    assert "does without the pipes 3," in run.log
    layer = open_layer(path, "pipes")
    assert set(column(layer, "status").values()) == {"open"}
    assert column(layer, "action") == {"1": "keep", "2": "keep", "3": "optional", "4": "keep"}
    assert Run("accept", PIPES=layer, DIAMETER_FIELD="diameter")["VALUES_CHANGED"] == 0


def test_the_models_other_fields_stay_if_the_user_says_so(path, pipes):
    before = cells(pipes)
    run = Run("accept", PIPES=pipes, DIAMETER_FIELD="DIAMETER", AS_EXISTING=False, WRITE=True)
    assert "keep their roughness and action" in run.log
    assert changed_fields(before, saved_cells(path, "pipes")) == {"diameter"}


def test_a_design_that_fails_at_a_node_is_refused_though_every_pipe_is_ok(tmp_path):
    pipes = open_layer(designed(tmp_path, CLOSEST=True, MIN_PRESSURE=49), "pipes")
    assert set(column(pipes, "opus_ok").values()) == {1}
    assert "does NOT meet its limits" in refusal(PIPES=pipes, **OWN_FIELDS)
    for feature in pipes.getFeatures():
        change(pipes, feature.id(), "opus_seal", feature["opus_seal"].replace("fails", "passes"))
    assert "not the pipes that were judged" in refusal(PIPES=pipes, **OWN_FIELDS)


def test_a_design_whose_pipes_were_edited_is_refused(pipes):
    edits = [(2, "opus_diam", 57.0), (3, "opus_mat", "DI"), (1, "diameter", 100.0), (1, "roughness", 60.0)]
    for key, field, value in [*edits, (4, "status", "closed")]:
        change(pipes, key, field, value)
        assert f"edited after the design was judged: {key}." in refusal(PIPES=pipes, **OWN_FIELDS)
        pipes.rollBack()
    pipes.startEditing()
    pipes.changeGeometry(2, QgsGeometry.fromWkt("LineString(500000 4510000, 500250 4511000, 500500 4510000)"))
    assert "edited after the design was judged: 2." in refusal(PIPES=pipes, **OWN_FIELDS)
    pipes.undoStack().undo()
    pipes.addFeature(QgsFeature(pipes.fields()))
    assert "judged with 4 pipes, and the layer has 5" in refusal(PIPES=pipes, **OWN_FIELDS)
    pipes.rollBack()
    change(pipes, 1, "phase", "Abandoned")  # no run reads it
    assert Run("accept", PIPES=pipes, **OWN_FIELDS).ok


def test_a_layer_without_a_verdict_is_refused(path, tmp_path):
    assert "holds no verdict" in refusal(PIPES=layers_in(tmp_path / "model.gpkg")["PIPES"], **OWN_FIELDS)


def test_an_amber_pass_is_said_to_be_so(path, pipes, tmp_path):
    assert "reservations" not in Run("accept", PIPES=pipes, **OWN_FIELDS).log
    unlimited = Run("check", **layers_in(path), CATALOGUE=PVC, OUTPUT_PIPES="memory:")
    assert "reservations" in Run("accept", PIPES=unlimited.layer("OUTPUT_PIPES"), **OWN_FIELDS).log


def test_a_shapefile_keeps_its_seal_and_takes_the_design(pipes, tmp_path):
    shapefile = str(tmp_path / "pipes.shp")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "ESRI Shapefile"
    QgsVectorFileWriter.writeAsVectorFormatV3(pipes, shapefile, pipes.transformContext(), options)
    assert Run("accept", PIPES=shapefile, **OWN_FIELDS, WRITE=True)["SAVED"]
    assert column(QgsVectorLayer(shapefile), "diameter") == column(pipes, "opus_diam")


def test_a_selection_is_accepted_with_a_warning_and_the_rest_later(path, pipes, tmp_path):
    select(pipes, "1", "2")
    run = Run("accept", PIPES=QgsProcessingFeatureSourceDefinition(pipes.id(), True), **OWN_FIELDS, WRITE=True)
    assert "WHOLE design" in run.log
    assert "chosen: 3, 4." in run.log
    assert column(pipes, "action") == {"1": "keep", "2": "keep", "3": "size", "4": "size"}
    assert "no pipes with the ids 7" in refusal(PIPES=pipes, PIPE_IDS="3, 7", **OWN_FIELDS)
    assert Run("accept", PIPES=pipes, PIPE_IDS="3, 4", **OWN_FIELDS, WRITE=True)["PIPES_CHANGED"] == 2
    assert existing_pressures(path, tmp_path) == judged_pressures(path)


def test_in_the_desktop_it_is_one_unsaved_edit(path, pipes, monkeypatch):
    monkeypatch.setattr(writing, "is_desktop", lambda: True)
    pipes.setDefaultValueDefinition(pipes.fields().lookupField("status"), QgsDefaultValue("'closed'", True))
    before = cells(pipes)
    assert not Run("accept", PIPES=pipes, **OWN_FIELDS, WRITE=True)["SAVED"]
    assert changed_fields(before, cells(pipes)) == {"diameter", "roughness", "action", "material", "phase"}
    assert saved_cells(path, "pipes") == before
    assert pipes.undoStack().count() == 1
    pipes.undoStack().undo()
    assert cells(pipes) == before


def test_another_layer_is_matched_by_id_and_only_its_mapped_fields_change(pipes, tmp_path):
    gis = inventory(tmp_path, ids=[9, 4, 3, 2, 1], pn=0, bore_m=0.0, rating="")
    before = saved_cells(gis, "mains")
    asked = {"PIPES": pipes, "TARGET": gis, **INVENTORY_FIELDS, "DIAMETER_FIELD": "bore_m", "WRITE": True}
    assert Run("accept", **asked, CLASS_FIELD="pn")["PIPES_CHANGED"] == 3
    assert changed_fields(before, saved_cells(gis, "mains")) == {"dn", "material", "phase", "pn", "bore_m"}
    assert Run("accept", **asked, CLASS_FIELD="rating")["VALUES_CHANGED"] == 3
    items = column(pipes, "opus_item")
    bores = column(pipes, "opus_diam")
    for main in open_layer(gis, "mains").getFeatures():
        name = str(main["code"])
        if name in NEW:
            assert f"{main['material']} {main['dn']} PN{main['pn']}" == items[name]
            assert (main["bore_m"], main["rating"]) == (pytest.approx(bores[name] / 1000), f"PN{main['pn']}")
        else:
            assert (main["dn"], main["phase"]) == (0, "Planned")


def test_sizes_in_inches_reach_a_field_in_millimetres_without_round_off(tmp_path, mains):
    frames = town_frames()
    frames["pipes"]["diameter"] = [10.0, None, None, None]
    pipes = open_layer(designed(tmp_path, frames, UNITS="GPM", MIN_PRESSURE=5), "pipes")
    assert "without rounding" in refusal(PIPES=pipes, TARGET=mains, NOMINAL_FIELD="dn")
    assert Run("accept", PIPES=pipes, TARGET=mains, NOMINAL_FIELD="dn", NOMINAL_UNIT="mm", WRITE=True).ok
    assert by_code(mains, "dn")["2"] == int(column(pipes, "opus_item")["2"].split()[1])


def test_missing_and_repeated_ids_are_named(pipes, tmp_path):
    log = refusal(PIPES=pipes, TARGET=inventory(tmp_path, ids=["2", "3", "3", "9", "9"]), **INVENTORY_FIELDS)
    assert "No feature has the ids 4." in log
    assert "each of the ids 3." in log


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ({"STATUS_FIELD": "status", "STATUS": "Proposed"}, "reads it as open, closed or cv"),
        ({"MATERIAL_FIELD": "action"}, 'reads it as the pipes\' "action"'),
        ({"DIAMETER_FIELD": "diameter", "DIAMETER_UNIT": "in"}, "The model reads it in mm"),
        ({"DIAMETER_FIELD": "diameter", "NOMINAL_FIELD": "diameter"}, "chosen twice"),
        ({"MATERIAL_FIELD": "opus_item"}, "keys or results"),
        ({"MATERIAL_FIELD": "stuff"}, "no such field"),
        ({"STATUS_FIELD": "phase"}, "Give the status"),
        ({}, "at least one field"),
    ],
)
def test_a_mapping_that_would_do_harm_is_refused(pipes, mapping, words):
    assert words in refusal(PIPES=pipes, **mapping)


def test_an_empty_field_that_the_model_would_begin_to_read_is_refused(tmp_path):
    frames = town_frames()
    frames["pipes"] = frames["pipes"].assign(initial_status="open", status=None)
    asked = {"STATUS_FIELD": "status", "STATUS": "Proposed"}
    log = refusal(PIPES=open_layer(designed(tmp_path, frames), "pipes"), **asked)
    assert 'design with "pipes.status=initial_status"' in log
    mapped = designed(tmp_path, frames, FIELDS="pipes.status=initial_status")
    assert Run("accept", PIPES=open_layer(mapped, "pipes"), **asked, WRITE=True)["SAVED"]
    assert Run("check", **layers_in(mapped), MIN_PRESSURE=25)["FEASIBLE"]


def test_a_lock_is_cleared_or_the_next_design_would_buy_the_pipe_again(pipes):
    pipes.dataProvider().addAttributes([new_field("opus_lock", int)])
    pipes.updateFields()
    change(pipes, 2, "opus_lock", 1)
    assert Run("accept", PIPES=pipes, **OWN_FIELDS, WRITE=True).ok
    assert not any(column(pipes, "opus_lock").values())
    pipes.rollBack()


def test_a_nominal_size_in_the_models_bore_is_warned_of(pipes):
    assert 'reads "diameter" as the INNER diameter' in Run("accept", PIPES=pipes, NOMINAL_FIELD="diameter").log


def test_what_the_catalogue_lacks_is_not_made_up(tmp_path, mains):
    pipes = open_layer(designed(tmp_path, CATALOGUE=ROOT / "sample_data" / "catalogue.csv"), "pipes")
    log = refusal(PIPES=pipes, TARGET=mains, **INVENTORY_FIELDS)
    assert 'gives no "Nominal size"' in log
    assert 'gives no "Material"' in log


def test_no_value_is_rounded_or_cut(pipes, mains):
    mains.dataProvider().addAttributes([QgsField("short", new_field("", str).type(), len=5)])
    mains.updateFields()
    before = cells(mains)
    log = refusal(PIPES=pipes, TARGET=mains, DIAMETER_FIELD="dn", STATUS_FIELD="short", STATUS="Proposed")
    assert f'field "dn", pipe 2: It cannot hold {column(pipes, "opus_diam")["2"]} without rounding' in log
    assert 'field "short", pipe 2, pipe 3, pipe 4: "Proposed" would be cut to 5 characters' in log
    assert cells(mains) == before


def test_value_maps_and_value_relations_give_their_codes(pipes, mains, project):
    def offer(field, kind, **config):
        mains.setEditorWidgetSetup(mains.fields().lookupField(field), QgsEditorWidgetSetup(kind, config))

    sizes = sorted({int(size) for size in column(pipes, "opus_nom").values() if size})
    phases = project.addMapLayer(QgsVectorLayer("None?field=key:string&field=name:string", "phases", "memory"))
    phase = QgsFeature(phases.fields())
    phase.setAttributes(["P", "Proposed"])
    phases.dataProvider().addFeature(phase)
    offer("phase", "ValueRelation", Layer=phases.id(), Key="key", Value="name")
    offer("material", "ValueMap", map=[{"Ductile iron": "DI"}, {"PVC-U": "PV"}])
    offer("dn", "ValueMap", map=[{f"DN {size + 1}": str(size)} for size in sizes])
    asked = {"PIPES": pipes, "TARGET": mains, **INVENTORY_FIELDS}
    log = refusal(**asked)
    assert '"PVC" is not among its values: Ductile iron, PVC-U' in log
    assert f'"{sizes[0]}" is not among its values' in log  # that code stands for another size
    offer("dn", "ValueMap", map=[{f"DN {size}": str(code)} for code, size in enumerate(sizes, 1)])
    assert Run("accept", **asked, WORDING="pvc = PVC-U", WRITE=True).ok
    assert (by_code(mains, "material")["2"], by_code(mains, "phase")["2"]) == ("PV", "P")
    assert sizes[by_code(mains, "dn")["2"] - 1] == column(pipes, "opus_nom")["2"]


def test_constraints_in_qgis_refuse_if_they_are_hard_and_warn_if_they_are_soft(pipes, mains):
    street = mains.fields().lookupField("street")
    mains.setConstraintExpression(street, "phase <> 'Proposed' OR code <> '3'", "no works in this street")
    asked = {"PIPES": pipes, "TARGET": mains, **INVENTORY_FIELDS}
    assert 'field "street", pipe 3: Its constraint in QGIS is not met' in refusal(**asked)
    mains.setFieldConstraint(
        street, QgsFieldConstraints.ConstraintExpression, QgsFieldConstraints.ConstraintStrengthSoft
    )
    run = Run("accept", **asked)
    assert run.ok
    assert "pipe 3: Its constraint" in run.log
    mains.setFieldConstraint(mains.fields().lookupField("material"), QgsFieldConstraints.ConstraintUnique)
    assert "it must be unique" in refusal(**asked)


def test_a_parallel_pipe_is_refused_by_name(tmp_path):
    frames = town_frames()
    frames["pipes"]["action"] = ["parallel", "size", "size", "size"]
    frames["pipes"]["diameter"] = [100.0, None, None, None]
    pipes = open_layer(designed(tmp_path, frames), "pipes")
    assert "new pipes beside 1 have no features" in refusal(PIPES=pipes, **OWN_FIELDS)
    assert "chosen: 1." in Run("accept", PIPES=pipes, PIPE_IDS="2,3,4", **OWN_FIELDS).log


def test_a_split_pipe_is_accepted_only_where_each_piece_is_a_feature(tmp_path, catalogue, mains):
    frames = loop_frames()
    frames["pipes"]["diameter"] = float("nan")
    own = save_frames(frames, tmp_path / "own.gpkg")
    layers = {role: open_layer(own, role) for role in ("pipes", "nodes")}
    result = split_design(frames, {"2": (5, 4, 200.0)}, catalogue)
    write_back(layers, api.feature_values(result, result._converted), METRIC, pytest.fail)
    assert all(layer.commitChanges() for layer in layers.values())
    assert "pipes 2 are split" in refusal(PIPES=layers["pipes"], DIAMETER_FIELD="diameter")
    path = tmp_path / "pieces.gpkg"
    assert Run("check", **layers_in(own), CATALOGUE=catalogue, OUTPUT_PIPES=path, OUTPUT_NODES=path).ok
    pieces = open_layer(path, "pipes")
    assert "pipes 2 are split" in refusal(PIPES=pieces, PIPE_IDS="2", TARGET=mains, DIAMETER_FIELD="street")
    assert Run("accept", PIPES=pieces, DIAMETER_FIELD="diameter", WRITE=True)["PIPES_CHANGED"] == 5
    existing = existing_pressures(path, tmp_path)
    assert {node: existing[node] for node in "ABC"} == judged_pressures(path)
