//! A way from A to B that a body can drive.
