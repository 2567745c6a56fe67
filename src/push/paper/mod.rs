//! The algorithms of Ren et al., *Search-Based Path Planning in Interactive Environments among
//! Movable Obstacles*: [`pamo`] on a grid, and [`hybrid`] in continuous space.

pub mod hybrid;
pub mod pamo;
