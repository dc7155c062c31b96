"""The limit on a table's rows, where the table is a layer."""

from qgis.core import QgsFeature, QgsVectorLayer

from opus_water.tests.helpers.qgis_support import Run
from opus_water.tests.helpers.support import LOOP


def test_a_layer_with_too_many_rows_is_refused(plugin, project, write):
    layer = project.addMapLayer(
        QgsVectorLayer("None?field=diameter_mm:double&field=cost_per_m:double", "all", "memory")
    )
    feature = QgsFeature(layer.fields())
    feature.setAttributes([100, 5])
    layer.dataProvider().addFeatures([feature] * 10_001)
    run = Run("designinp", INP=write("loop.inp", LOOP), CATALOGUE=layer.id(), MIN_PRESSURE=20)
    assert '"all": It has more than 10,000 rows' in run.log
