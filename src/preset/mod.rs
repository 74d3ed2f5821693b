//! libretro shader chains.
