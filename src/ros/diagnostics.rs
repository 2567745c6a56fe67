//! A node's health, once a second on `diagnostics`.

use std::time::Duration;

use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus, KeyValue};

use super::convert;
use super::node::SetupError;
use super::wiring::{RELIABLE, Wiring};

const PERIOD: Duration = Duration::from_secs(1);
const OK: u8 = 0;
const WARN: u8 = 1;

pub struct Health {
    pub troubles: Vec<String>,
    pub values: Vec<(String, String)>,
}

pub fn publish(
    wiring: &mut Wiring,
    health: impl Fn() -> Health + Send + 'static,
) -> Result<(), SetupError> {
    let (publisher, node) = (wiring.publisher("diagnostics", RELIABLE)?, wiring.node.clone());
    wiring.node.spawn("diagnostics", async move {
        loop {
            tokio::time::sleep(PERIOD).await;
            node.panics().check("diagnostics");
            publisher.publish(&DiagnosticArray {
                header: convert::header("", node.now()),
                status: vec![status(node.full_name(), health())],
            });
        }
    });
    Ok(())
}

/// A time as a value; NaN if there is none.
pub fn seconds(time: Option<Duration>) -> String {
    format!("{:.6}", time.map_or(f64::NAN, |time| time.as_secs_f64()))
}

fn status(name: &str, Health { troubles, values }: Health) -> DiagnosticStatus {
    let (level, message) =
        if troubles.is_empty() { (OK, "ready".into()) } else { (WARN, troubles.join("; ")) };
    DiagnosticStatus {
        level,
        name: name.into(),
        message: convert::text(&message),
        hardware_id: String::new(),
        values: values.into_iter().map(|(key, value)| KeyValue { key, value }).collect(),
    }
}
