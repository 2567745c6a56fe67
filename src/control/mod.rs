//! Carrying plans out, and learning what that takes.

pub mod crew;
pub mod drain;
pub mod execute;
pub mod follow;
pub mod lidar;
pub mod mission;
pub mod pushes;
pub mod track;
