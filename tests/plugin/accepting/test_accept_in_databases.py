"""Accepting a design into real GeoPackages and PostGIS tables, with their constraints, triggers and roles."""

import sqlite3
from contextlib import closing

import pytest
from osgeo import gdal, ogr
from qgis.core import Qgis, QgsVectorLayer

from opus_water.plugin.accepting import writing
from opus_water.plugin.databases.updates.postgis import PostgisRows
from opus_water.tests.helpers.accepting import INVENTORY_FIELDS, cells, designed, inventory, saved_cells
from opus_water.tests.helpers.postgis import has_password
from opus_water.tests.helpers.qgis_support import Run, layers_in, open_layer

pytestmark = pytest.mark.usefixtures("plugin")

MAINS = """
CREATE TABLE materials (name text PRIMARY KEY);
INSERT INTO materials VALUES ('?');
CREATE TABLE mains (
    gid serial PRIMARY KEY, code text, dn int, material text DEFAULT '?', phase varchar(12) DEFAULT 'Planned',
    street text DEFAULT 'High St', geom geometry(LineString, 32618));
INSERT INTO mains (code, geom) SELECT code, 'LINESTRING(0 0, 1 1)' FROM unnest('{1,2,3,4,9}'::text[]) code;
GRANT SELECT ON mains TO reader, editor;
"""


def trigger(body, when="BEFORE UPDATE ON mains"):
    return (
        f"CREATE FUNCTION fired() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {body}; RETURN NEW; END $$;"
        f"CREATE TRIGGER fired {when} FOR EACH ROW EXECUTE FUNCTION fired()"
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("design")


@pytest.fixture
def accept(folder):
    path = folder / "designed.gpkg"
    if not path.exists():
        designed(folder)

    def accept(target, **parameters):
        asked = {**INVENTORY_FIELDS, "WRITE": True, **parameters}
        run = Run("accept", PIPES=layers_in(path)["PIPES"], TARGET=target, **asked)
        assert not has_password(run.log)
        return run

    return accept


@pytest.fixture
def gis(database):
    database.sql(MAINS)
    return database


@pytest.fixture
def desktop(monkeypatch):
    monkeypatch.setattr(writing, "is_desktop", lambda: True)


def group_transactions(project):
    if hasattr(project, "setTransactionMode"):  # new in QGIS 3.26
        project.setTransactionMode(Qgis.TransactionMode.AutomaticGroups)
    else:
        project.setAutoTransaction(True)


def assert_refused(run, place, reason):
    assert not run.ok
    assert f"{place}: The database refuses, so nothing was changed" in run.log
    assert reason in run.log


REFUSED_BY_POSTGIS = {
    "check": (
        "ALTER TABLE mains ADD CONSTRAINT no_pvc CHECK (code <> '4' OR material <> 'PVC')",
        "material",
        4,
        "no_pvc",
    ),
    "check of two": (
        "ALTER TABLE mains ADD CONSTRAINT pair CHECK (dn IS NULL OR phase = 'Planned')",
        "dn, material, phase",
        2,
        '"pair"',
    ),
    "unique": ("CREATE UNIQUE INDEX ON mains (material) WHERE material <> '?'", "material", 3, "already exists"),
    "foreign key": ("ALTER TABLE mains ADD FOREIGN KEY (material) REFERENCES materials", "material", 2, "not present"),
    "deferred": (
        "ALTER TABLE mains ADD FOREIGN KEY (material) REFERENCES materials INITIALLY DEFERRED",
        "material",
        2,
        "not present",
    ),
    "not null": (
        "ALTER TABLE mains ALTER phase SET NOT NULL;" + trigger("NEW.phase = nullif(NEW.phase, 'Proposed')"),
        "phase",
        2,
        "not-null",
    ),
    "raising": (
        trigger("IF NEW.code = '4' AND NEW.dn > 0 THEN RAISE 'Ask the surveyor first'; END IF"),
        "dn",
        4,
        "Ask the surveyor first",
    ),
    "skipping": (trigger("IF NEW.code = '3' THEN RETURN NULL; END IF"), "dn, material, phase", 3, "a trigger or"),
    "rewriting": (trigger("NEW.dn = OLD.dn"), "dn", 2, "in place of"),
}


@pytest.mark.parametrize(("rule", "field", "pipe", "reason"), REFUSED_BY_POSTGIS.values(), ids=REFUSED_BY_POSTGIS)
def test_postgis_refuses_by_pipe_field_and_reason(gis, accept, project, monkeypatch, rule, field, pipe, reason):
    gis.sql(rule)
    before = gis.contents()
    layer = project.addMapLayer(gis.layer("mains"))
    for is_desktop in (False, True):
        monkeypatch.setattr(writing, "is_desktop", lambda is_desktop=is_desktop: is_desktop)
        assert_refused(accept(layer), f'field "{field}", pipe {pipe}', reason)
        assert not layer.isEditable()
        assert gis.contents() == before


@pytest.mark.parametrize("is_desktop", [False, True])
def test_an_audit_sees_each_changed_row_once_and_no_other_column(gis, accept, project, monkeypatch, is_desktop):
    monkeypatch.setattr(writing, "is_desktop", lambda: is_desktop)
    gis.sql("UPDATE mains SET material = 'PVC'; CREATE TABLE audit (code text)")
    gis.sql(trigger("INSERT INTO audit VALUES (NEW.code)", "AFTER UPDATE ON mains"))
    gis.sql("GRANT UPDATE (dn, phase) ON mains TO editor; GRANT INSERT ON audit TO editor")
    layer = project.addMapLayer(gis.layer("mains", role="editor"))
    assert accept(layer, STATUS="it's 5%s")["SAVED"] != is_desktop
    if is_desktop:
        assert not gis.sql("SELECT * FROM audit")
        assert layer.commitChanges()
    assert gis.sql("SELECT code FROM audit ORDER BY 1") == [("2",), ("3",), ("4",)]
    assert gis.sql("SELECT count(*) FROM mains WHERE phase = 'it''s 5%s' AND dn > 0") == [(3,)]


def test_roles_are_held_to_their_rights(gis, accept):
    gis.sql("GRANT UPDATE (dn, phase) ON mains TO editor")
    before = gis.contents()
    assert_refused(accept(gis.layer("mains", role="editor")), 'field "material", pipe 2', "permission denied")
    reader = gis.layer("mains", role="reader")
    assert "It is read-only" in accept(reader).log
    assert accept(reader, WRITE=False)["VALUES_CHANGED"] == 9
    gis.sql(
        "GRANT UPDATE ON mains TO editor; ALTER TABLE mains ENABLE ROW LEVEL SECURITY;"
        "CREATE POLICY seen ON mains FOR SELECT USING (true); CREATE POLICY own ON mains FOR UPDATE USING (code < '4')"
    )
    assert_refused(accept(gis.layer("mains", role="editor")), "pipe 4", "a policy")
    assert gis.contents() == before


def test_a_view_takes_the_design_if_it_can_be_updated(gis, accept):
    gis.sql("CREATE VIEW joined AS SELECT mains.* FROM mains JOIN materials ON true")
    gis.sql("CREATE VIEW planned AS SELECT * FROM mains WHERE phase = 'Planned'")
    assert_refused(accept(gis.layer("joined", key="gid")), "pipe 2", "cannot update view")
    assert accept(gis.place("planned", key="gid"))["SAVED"]
    assert gis.sql("SELECT code FROM planned ORDER BY 1") == [("1",), ("9",)]


def test_enums_domains_and_declared_sizes_are_kept(gis, accept):
    gis.sql(
        "CREATE TYPE stage AS ENUM ('in service', 'proposed'); CREATE DOMAIN whole AS numeric(6, 0);"
        "CREATE DOMAIN stuff AS text CHECK (VALUE IN ('DI', 'uPVC'));"
        "ALTER TABLE mains ADD stage stage, ADD stuff stuff, ADD bore whole, ADD rough numeric(6, 0), ADD single real"
    )
    layer = gis.layer("mains")
    assert "not among its values: in service, proposed" in accept(layer, STATUS_FIELD="stage", STATUS="New").log
    assert 'field "stuff", pipe 2' in accept(layer, MATERIAL_FIELD="stuff").log
    assert "without rounding" in accept(layer, DIAMETER_FIELD="rough").log
    assert 'field "bore", pipe 2' in accept(layer, DIAMETER_FIELD="bore").log
    assert "cut to 12 characters" in accept(layer, STATUS="Proposed for 2031").log
    asked = {"STATUS_FIELD": "stage", "MATERIAL_FIELD": "stuff", "WORDING": "PVC=uPVC", "DIAMETER_FIELD": "single"}
    assert accept(layer, **asked)["SAVED"]
    assert gis.sql("SELECT stage, stuff FROM mains WHERE code = '2'") == [("proposed", "uPVC")]
    assert accept(layer, **asked)["VALUES_CHANGED"] == 0


def test_a_connection_that_is_lost_part_way_saves_nothing(gis, accept, monkeypatch):
    update = PostgisRows.update

    def update_until_lost(table, row):
        if row.label == "pipe 4":
            gis.cut_connections()
        return update(table, row)

    monkeypatch.setattr(PostgisRows, "update", update_until_lost)
    before = gis.contents()
    assert "nothing was changed" in accept(gis.layer("mains")).log
    assert gis.contents() == before


def test_a_postgis_transaction_group_is_refused_and_keeps_its_edits(gis, accept, project, desktop):
    group_transactions(project)
    layer = project.addMapLayer(gis.layer("mains"))
    assert "automatic transaction groups" in accept(layer).log
    assert not layer.isEditable()
    layer.startEditing()
    layer.changeAttributeValue(2, layer.fields().lookupField("street"), "Low St")
    assert "automatic transaction groups" in accept(layer).log
    assert layer.commitChanges()
    assert gis.sql("SELECT street, dn FROM mains WHERE gid = 2") == [("Low St", None)]


def test_the_table_of_changes_may_go_to_postgis(gis, accept):
    assert accept(gis.layer("mains"), WRITE=False, OUTPUT_CHANGES=gis.place("changes")).ok
    assert gis.sql("SELECT count(*) FROM changes WHERE opus_new = 'Proposed'") == [(3,)]
    assert "is an input" in accept(gis.layer("mains"), WRITE=False, OUTPUT_CHANGES=gis.place("mains")).log


def geopackage(folder, *statements):
    path = inventory(folder)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(";".join(("CREATE TABLE materials (name TEXT PRIMARY KEY)", *statements)))
    return path


def raising(how):
    return (
        "CREATE TRIGGER surveyed BEFORE UPDATE ON mains WHEN NEW.code = '4' AND NEW.dn > 0 "
        f"BEGIN SELECT RAISE({how}, 'Ask the surveyor first'); END"
    )


REFUSED_BY_GEOPACKAGE = {
    "check": ("ALTER TABLE mains ADD mat TEXT CONSTRAINT no_pvc CHECK (mat <> 'PVC')", "mat", 2, "no_pvc"),
    "unique": ("ALTER TABLE mains ADD mat TEXT; CREATE UNIQUE INDEX one ON mains (mat, street)", "mat", 3, "UNIQUE"),
    "foreign key": ("ALTER TABLE mains ADD mat TEXT REFERENCES materials", "mat", 2, "FOREIGN KEY"),
    "deferred": (
        "ALTER TABLE mains ADD mat TEXT REFERENCES materials DEFERRABLE INITIALLY DEFERRED",
        "mat",
        2,
        "FOREIGN KEY",
    ),
    "abort": (raising("ABORT"), "dn", 4, "changed: Ask the surveyor first."),
    "rollback": (raising("ROLLBACK"), "dn", 4, "changed: Ask the surveyor first."),
}


@pytest.mark.parametrize(("rule", "field", "pipe", "reason"), REFUSED_BY_GEOPACKAGE.values(), ids=REFUSED_BY_GEOPACKAGE)
def test_a_geopackage_refuses_by_pipe_field_and_reason(
    accept, tmp_path, project, monkeypatch, rule, field, pipe, reason
):
    path = geopackage(tmp_path, rule)
    layer = project.addMapLayer(open_layer(path, "mains"))
    before = cells(layer)
    material = "mat" if field == "mat" else "material"
    for is_desktop in (False, True):
        monkeypatch.setattr(writing, "is_desktop", lambda is_desktop=is_desktop: is_desktop)
        assert_refused(accept(layer, MATERIAL_FIELD=material), f'field "{field}", pipe {pipe}', reason)
        assert not layer.isEditable()
        assert saved_cells(path, "mains") == before


def test_a_geopackages_audit_and_its_domain_are_kept(accept, tmp_path):
    audit = (
        "CREATE TRIGGER audit AFTER UPDATE ON mains BEGIN INSERT INTO audit VALUES (NEW.code, ST_MinX(NEW.geom)); END"
    )
    path = geopackage(tmp_path, "CREATE TABLE audit (code TEXT, x REAL NOT NULL)", audit)
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    dataset.AddFieldDomain(ogr.CreateCodedFieldDomain("stages", "", ogr.OFTInteger, 0, {1: "Built", 2: "Proposed"}))
    field = ogr.FieldDefn("stage", ogr.OFTInteger)
    field.SetDomainName("stages")
    dataset.GetLayerByName("mains").CreateField(field)
    del dataset
    target = f"{path}|layername=mains"
    assert "not among its values: Built, Proposed" in accept(target, STATUS_FIELD="stage", STATUS="3").log
    assert accept(target, STATUS_FIELD="stage")["SAVED"]
    assert [main["stage"] or 0 for main in QgsVectorLayer(target).getFeatures()] == [0, 2, 2, 2, 0]
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT code FROM audit").fetchall() == [("2",), ("3",), ("4",)]


def test_a_geopackage_in_a_transaction_group_takes_all_or_nothing(accept, tmp_path, project, desktop):
    group_transactions(project)
    layer = project.addMapLayer(open_layer(geopackage(tmp_path, raising("ABORT")), "mains"))
    layer.startEditing()
    layer.changeAttributeValue(1, layer.fields().lookupField("street"), "Low St")
    before = cells(layer)
    assert_refused(accept(layer), "pipe 4", "Ask the surveyor first")
    assert cells(layer) == before
    assert accept(layer, PIPE_IDS="2,3").ok
    assert layer.getFeature(3)["phase"] == "Proposed"
    layer.undoStack().undo()
    assert cells(layer) == before
    layer.rollBack()
