//! Carrying plans out, and learning what that takes.

pub mod drain;
pub mod execute;
pub mod follow;
