//! The raster stage.
