//! The `joule` command, run as a user runs it. Tests named `shared_*` need the data in `JOULE_DATA`.

#![allow(clippy::unwrap_used, clippy::panic)]

mod calibrate;
mod commands;
mod files;
mod fleet;
mod fleet_agv;
mod fleet_files;
mod geojson;
mod jobs;
mod pickup;
mod pickup_index;
mod push;
mod push_hybrid;
mod report;
mod site;
mod support;
mod tour;
