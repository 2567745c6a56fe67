//! Plans for people to look at: a summary, a picture, a web page and GeoJSON. The picture and the
//! page draw a [`Scene`], which is the same for every task.

mod backdrop;
mod body;
mod calibration;
mod geojson;
mod page;
mod picture;
mod scene;
mod shift;
mod summary;
mod tasks;
mod words;

pub use calibration::{calibration_page, calibration_summary, prediction_summary};
pub use geojson::GeoJson;
pub use page::Page;
pub use picture::png;
pub use scene::Scene;
pub use summary::summary;
