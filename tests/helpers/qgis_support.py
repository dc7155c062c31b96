"""Running algorithms, and reading and drawing layers, in QGIS."""

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from opus_water.plugin.compat import plain


class Run:
    """An algorithm, run to its end. `log` is all that it said."""

    def __init__(self, name, feedback=None, **parameters):
        self.context, feedback = QgsProcessingContext(), feedback or QgsProcessingFeedback()
        self.context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById(f"opus:{name}")
        values = {key: str(value) if hasattr(value, "suffix") else value for key, value in parameters.items()}
        self.outputs, self.ok = algorithm.run(values, self.context, feedback)
        self.log = feedback.textLog()

    def __getitem__(self, name):
        assert self.ok, self.log
        return self.outputs[name]

    def layer(self, name):
        return self.context.getMapLayer(self[name]) or QgsVectorLayer(self[name], name, "ogr")


def layers_in(path):
    return {"PIPES": f"{path}|layername=pipes", "NODES": f"{path}|layername=nodes"}


def open_layer(path, name):
    layer = QgsVectorLayer(f"{path}|layername={name}", name, "ogr")
    assert layer.isValid()
    return layer


def column(layer, field):
    return {feature["id"]: plain(feature[field]) for feature in layer.getFeatures()}


def legend(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def picture(layers, size=400):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    extent = layers[0].extent()
    extent.scale(1.2)
    settings.setExtent(extent)
    settings.setOutputSize(QSize(size, size))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return [image.pixelColor(x, y).name() for x in range(size) for y in range(size)]
