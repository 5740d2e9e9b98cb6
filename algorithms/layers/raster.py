"""Opens a raster layer with GDAL, and reads its values and where it has any."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from ...core.support.errors import FloodTreeError
from .gdal_errors import gdal_failure
from .grid import Grid, Window

Warn = Callable[[str], None]

_WEB_DRIVERS = {"WMS", "WMTS", "WCS", "OGCAPI"}
# Huge values are what is left of a nodata value that was lost or rounded.
_HUGE = 1e30


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL) if crs.isValid() else ""


def open_dataset(layer: QgsRasterLayer, title: str) -> gdal.Dataset:
    web = FloodTreeError(
        f"{title} is a web map or another layer without a file of pixel values. Save the area you "
        "need with Export > Save As, as raw data in a GeoTIFF, and use that."
    )
    if layer.providerType() != "gdal":
        raise web
    path, *suffixes = layer.source().split("|")
    options = [suffix[len("option:") :] for suffix in suffixes if suffix.startswith("option:")]
    with gdal_failure(f"{title} cannot be opened", "Check that the file is there and complete."):
        flags = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
        dataset = gdal.OpenEx(path, flags, open_options=[*options, "@NUM_THREADS=ALL_CPUS"])
    if dataset.GetDriver().ShortName in _WEB_DRIVERS:
        raise web
    if not dataset.RasterCount:
        raise FloodTreeError(f"{title} holds several rasters. Add one of them to the project, and choose it.")
    return dataset


class Raster:
    """Subclasses say what the stored numbers mean."""

    def __init__(self, layer: QgsRasterLayer, title: str, warn: Warn, bands: Sequence[int] = ()) -> None:
        self.title, self.warn, self.source = title, warn, layer.source()
        self.dataset = open_dataset(layer, title)
        self.grid = self._grid(layer)
        every = range(1, self.dataset.RasterCount + 1)
        self._alphas = [n for n in every if self._band(n).GetColorInterpretation() == gdal.GCI_AlphaBand]
        self.numbers = [n for n in bands or every if n not in self._alphas]
        if not self.numbers or not set(self.numbers) <= set(every):
            raise FloodTreeError(
                f"{title} has {len(every)} band(s), and the chosen bands {list(bands)} are not among "
                "those that hold values. Choose other bands, or none to use them all."
            )
        if any(gdal.DataTypeIsComplex(self._band(n).DataType) for n in self.numbers):
            raise FloodTreeError(f"{title} holds complex numbers. Convert it to amplitude or dB first.")
        provider = layer.dataProvider()
        self._nodata = [
            self._band(n).GetNoDataValue()
            if provider.useSourceNoDataValue(n) or not provider.sourceHasNoDataValue(n)
            else None
            for n in self.numbers
        ]
        self._user_nodata = [[(r.min(), r.max()) for r in provider.userNoDataValues(n)] for n in self.numbers]
        self.depth = len(self.numbers)  # values a cell

    def _band(self, number: int) -> gdal.Band:
        return self.dataset.GetRasterBand(number)

    def _grid(self, layer: QgsRasterLayer) -> Grid:
        transform = self.dataset.GetGeoTransform(can_return_null=True)
        if transform is None and (self.dataset.GetGCPCount() or self.dataset.GetMetadata("RPC")):
            raise FloodTreeError(
                f"{self.title} is placed by control points only. Rectify it with Raster > "
                "Projections > Warp first."
            )
        transform = transform or (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)  # as QGIS draws it
        if not abs(transform[1] * transform[5] - transform[2] * transform[4]) > 0:
            raise FloodTreeError(f"{self.title} has cells of size zero. Georeference it again.")
        own = self.dataset.GetProjection()
        unchanged = own and QgsCoordinateReferenceSystem.fromWkt(own) == layer.crs()
        shape = (self.dataset.RasterYSize, self.dataset.RasterXSize)
        return Grid(shape, tuple(transform), layer.crs(), own if unchanged else wkt_of(layer.crs()))

    def stored(self, window: Window, shape: tuple[int, int] | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The numbers as stored, (bands, rows, columns), thinned to `shape`; and where they count."""
        rows, columns = window
        place = (columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start)
        size = dict(zip(("buf_ysize", "buf_xsize"), shape or place[:1:-1]))
        with gdal_failure(f"{self.title} is truncated or damaged", "Copy or download it again."):
            stored = self.dataset.ReadAsArray(*place, band_list=self.numbers, **size)
            stored = stored.reshape(len(self.numbers), *stored.shape[-2:])
            masks = [self._band(number) for number in self._alphas]
            flags = self._band(self.numbers[0]).GetMaskFlags()
            if not flags & (gdal.GMF_ALL_VALID | gdal.GMF_ALPHA) and flags != gdal.GMF_NODATA:
                masks.append(self._band(self.numbers[0]).GetMaskBand())
            valid = np.ones(stored.shape[1:], bool)
            for mask in masks:
                valid &= mask.ReadAsArray(*place, **size) > 0
        for band, nodata, ranges in zip(stored, self._nodata, self._user_nodata):
            is_real = band.dtype.kind == "f"
            if is_real:
                valid &= np.abs(band) < _HUGE
            if nodata is not None and abs(nodata) < _HUGE:
                valid &= band != (band.dtype.type(nodata) if is_real or _holds(band, nodata) else nodata)
            for low, high in ranges:  # NaN is an open end
                valid &= (band < low) | (band > high)
        return stored, valid

    def read(self, window: Window, shape: tuple[int, int] | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Values, of any type, and where they count."""
        return self._interpret(*self.stored(window, shape))

    def _interpret(self, stored: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        bands = [self._band(number) for number in self.numbers]
        scales = np.array([(band.GetScale() or 1, band.GetOffset() or 0) for band in bands])
        if (scales == (1, 0)).all():
            return stored, valid
        return np.where(valid, stored, 0) * scales[:, :1, None] + scales[:, 1:, None], valid

    def overview(self, side: int = 300) -> tuple[np.ndarray, np.ndarray]:
        return self.stored(self.grid.whole, (min(side, self.grid.shape[0]), min(side, self.grid.shape[1])))

    def release(self) -> None:
        """Empty GDAL's cache, which would otherwise grow to a twentieth of the memory."""
        self.dataset.FlushCache()

    def close(self) -> None:
        self.dataset = None


def _holds(band: np.ndarray, value: float) -> bool:
    limits = np.iinfo(band.dtype)
    return value == int(value) and limits.min <= value <= limits.max
