//! One self-contained web page for a run.
//!
//! The page is fixed text with the run in it as JSON, which its script shows by `textContent`
//! alone. Its content security policy admits only that script and style, by their hashes. To keep
//! it small, scenarios share their maps' pictures, and each one's drawing is deflated.

mod figures;
mod layers;
mod playbacks;

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::Serialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use self::layers::Layers;
use super::scene::{Ink, Mark, Role, Scene, Track};
use super::words;
use crate::geometry::Point;
use crate::plan::Failure;
use crate::scenario::{Outcome, Plan, Problem};
use crate::site::Sites;

const TEMPLATE: &str = include_str!("assets/page.html");
const STYLE: &str = include_str!("assets/page.css");
const SCRIPT: &str = concat!(
    include_str!("assets/dom.js"),
    include_str!("assets/motion.js"),
    include_str!("assets/paint.js"),
    include_str!("assets/map.js"),
    include_str!("assets/charts.js"),
    include_str!("assets/shift.js"),
    include_str!("assets/player.js"),
    include_str!("assets/page.js"),
);

#[derive(Debug, Default)]
pub struct Page {
    layers: Layers,
    sites: Sites,
    scenarios: Vec<Value>,
}

impl Page {
    pub fn add(&mut self, outcome: &Outcome) -> io::Result<()> {
        let (problem, plan) = (outcome.problem.as_ref(), outcome.result.as_ref().ok());
        let message = match &outcome.result {
            Err(failure) => Some(&failure.message),
            Ok(Plan::Fleet(plan)) => plan.message.as_ref(),
            Ok(Plan::Jobs(plan)) => plan.message.as_ref(),
            Ok(_) => None,
        };
        let drawing =
            problem.map(|problem| self.drawing(problem, outcome.result.as_ref())).transpose()?;
        self.scenarios.push(json!({
            "name": outcome.name,
            "task": problem.map(|problem| problem.keys.task),
            "algorithm": problem.and_then(|problem| problem.keys.algorithm.as_ref()),
            "status": outcome.status(),
            "planned": outcome.status().is_success(),
            "time": words::planning_time(outcome.planning_time),
            "energy": plan.and_then(figures::energy_j).map(words::watt_hours),
            "message": message,
            "warnings": outcome.warnings(),
            "drawing": drawing,
        }));
        Ok(())
    }

    pub fn html(&self) -> String {
        let run = json!({"layers": self.layers.all(), "scenarios": self.scenarios});
        sealed(TEMPLATE, STYLE, SCRIPT, &run)
    }

    fn drawing(
        &mut self,
        problem: &Problem,
        result: Result<&Plan, &Failure>,
    ) -> io::Result<String> {
        #[derive(Serialize)]
        struct Drawing {
            #[serde(flatten)]
            setting: Value,
            playbacks: Vec<playbacks::Playback>,
        }
        self.sites.keep_only(&problem.world.maps);
        let (scene, plan) = (Scene::of(problem, result, &self.sites), result.ok());
        // With a plan, the playbacks have the bodies.
        let bodies = scene.bodies.iter().filter(|_| plan.is_none());
        let (low, high) = scene.extent();
        let axes = [Point::default(), Point::new(1.0, 0.0), Point::new(0.0, 1.0)];
        let own_axes = problem.result_frame().map(|own| axes.map(|at| xy(own.to_raster(at))));
        let setting = json!({
            "layers": self.layers.of(&scene)?,
            "extent": [xy(low), xy(high)],
            "ownAxes": own_axes,
            "marks": Vec::from_iter(scene.marks.iter().filter_map(mark)),
            "bands": Vec::from_iter(scene.tracks.iter().filter_map(band)),
            "bodies": Vec::from_iter(bodies.map(|corners| Vec::from_iter(corners.iter().copied().map(xy)))),
            "objects": Vec::from_iter(scene.blocks.iter().map(|block| block.before.map(xy))),
        });
        let playbacks = plan.map(|plan| playbacks::of(problem, plan)).unwrap_or_default();
        let mut deflated = ZlibEncoder::new(Vec::new(), Compression::default());
        deflated.write_all(&serde_json::to_vec(&Drawing { setting, playbacks })?)?;
        Ok(BASE64.encode(deflated.finish()?))
    }
}

/// A page that holds `run` as data, and can load or run nothing but its own style and script.
pub fn sealed(template: &str, style: &str, script: &str, run: &Value) -> String {
    // A browser hashes what it has parsed, which has no carriage returns.
    let (style, script) = (style.replace('\r', ""), script.replace('\r', ""));
    let hash = |text: &str| BASE64.encode(Sha256::digest(text));
    let policy = format!(
        "default-src 'none'; img-src data:; style-src 'sha256-{}'; script-src 'sha256-{}'; \
             base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'",
        hash(&style),
        hash(&script)
    );
    // Without a `<`, no text can end the element that holds it or open a comment.
    let run = run.to_string().replace('<', "\\u003c");
    // The run goes in last, so that nothing in it is taken for a placeholder.
    template
        .replace("{{policy}}", &policy)
        .replace("{{style}}", &style)
        .replace("{{script}}", &script)
        .replace("{{run}}", &run)
}

/// Pickups are left to the playbacks, which know when they happen.
fn mark(mark: &Mark) -> Option<Value> {
    let (role, robot) = match mark.role {
        Role::Pickup => return None,
        Role::Candidate => ("candidate", None),
        Role::Charger => ("charger", None),
        Role::Blocked => ("blocked", None),
        Role::Goal => ("goal", None),
        Role::Start => ("start", None),
        Role::GoalOf(robot) => ("goal", Some(robot)),
        Role::StartOf(robot) => ("start", Some(robot)),
    };
    mark.at.is_sane().then(|| json!({"role": role, "robot": robot, "at": xy(mark.at)}))
}

/// The route of a person or a cart.
fn band(track: &Track) -> Option<Value> {
    let kind = match track.ink {
        Ink::Person => "person",
        Ink::Cart => "cart",
        Ink::Charge | Ink::Numbered(_) => return None,
    };
    let points = Vec::from_iter(track.points.iter().map(|&(at, _)| xy(at)));
    Some(json!({"kind": kind, "points": points}))
}

fn xy(point: Point) -> [f64; 2] {
    [point.x, point.y]
}
