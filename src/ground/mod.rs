//! What is left of the old reading of the maps.

pub mod straight;
