//! A command timeout, from Gazebo's stock plugins.
//!
//! `DiffDrive` holds its last command for ever, and a `TriggeredPublisher`'s delay cannot be
//! restarted. So the timer is a tiny battery, which runs on simulated time: each command fills it,
//! and when it has run down a command to stop is sent. That one fills it too.

use super::bridge::{BATTERY, BOOL, Message, TWIST};
use super::sdf::{Element, battery, fixture, plugin};

/// With a hyphen, which no robot's name has. A robot whose own battery is flat loses its motors,
/// so the timers need another model.
const MODEL: &str = "command-watchdog";
/// That of Clearpath's base controller.
const TIMEOUT_S: f64 = 0.5;
/// Gazebo charges no further than 90%.
const FULL_PERCENT: f64 = 88.0;
const EXPIRED_PERCENT: f64 = 20.0;
/// How many times as fast the timer fills as it runs down.
const REFILL_RATE: f64 = 20.0;
/// Of the current. Gazebo wants no less than a step of the physics.
const SMOOTHING_S: f64 = 0.01;

pub fn model<'a>(robots: impl Iterator<Item = &'a str>) -> Element {
    fixture(MODEL, []).with_all(robots.flat_map(timer))
}

fn timer(robot: &str) -> [Element; 4] {
    let commands = format!("/model/{robot}/cmd_vel");
    // Gazebo lists a battery among the models, where the robot's own name would confuse.
    let name = format!("{robot}-timer");
    let topic = |end| format!("/model/{MODEL}/battery/{name}/{end}");
    let run_down_h = TIMEOUT_S / 3600.0 * 100.0 / (FULL_PERCENT - EXPIRED_PERCENT);
    // At one volt and one watt, an ampere hour lasts an hour.
    let timer = battery(&name, 1.0, run_down_h, 0.0, 1.0, run_down_h / REFILL_RATE)
        .numbers("smooth_current_tau", [SMOOTHING_S])
        .text("start_draining", "true");
    let charge_within_100_of = |percent: f64| {
        let band = Element::new("match").attribute("field", "percentage").attribute("tol", "100");
        end("input", &topic("state"), BATTERY).with(band.holding(percent.to_string()))
    };
    let switch = |name| end("output", &topic(name), BOOL).holding("data: true");
    let stop = end("output", &commands, TWIST).holding("linear: {x: 0}");
    [
        timer,
        trigger(end("input", &commands, TWIST), switch("recharge/start")),
        trigger(charge_within_100_of(FULL_PERCENT + 100.0), switch("recharge/stop")),
        trigger(charge_within_100_of(EXPIRED_PERCENT - 100.0), stop),
    ]
}

fn trigger(input: Element, output: Element) -> Element {
    plugin("triggered-publisher", "TriggeredPublisher").with(input).with(output)
}

fn end(tag: &'static str, topic: &str, (_, gazebo_type): Message) -> Element {
    Element::new(tag).attribute("type", gazebo_type).attribute("topic", topic)
}
