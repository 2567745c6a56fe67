//! What a mission tells of itself, as it goes and at its end.

use super::{Halt, Mission};
use crate::map::Rectangle;
use crate::site::Effort;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum State {
    #[default]
    Planning,
    Driving,
    Waiting,
    Performing,
    Docking,
    Charging,
    Undocking,
    Paused,
    Arrived,
    Stopped,
}

impl State {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Debug, Clone, Default)]
pub struct Progress {
    pub state: State,
    /// Why the robot waits, or why it last left its plan.
    pub reason: String,
    pub elapsed_s: f64,
    pub soc: Option<f64>,
    pub payload_kg: f64,
    /// As the profile predicts it.
    pub driven_j: f64,
    /// Its energy is scaled by the measured drain, and its duration counts the planned charging.
    pub to_go: Effort,
    pub legs_done: usize,
    pub legs_left: usize,
    /// Each with the place at which it was done.
    pub stops_done: Vec<(usize, usize)>,
    pub stops_skipped: Vec<usize>,
    pub stops_left: Vec<usize>,
    pub objects: Vec<Rectangle>,
    pub detours: u32,
    pub replans: u32,
    pub recharges: u32,
    pub dead_chargers: Vec<usize>,
}

impl Mission<'_> {
    pub fn progress(&self) -> Progress {
        Progress {
            elapsed_s: self.senses.time_s,
            soc: self.soc(),
            payload_kg: self.task.payload_kg(&self.stops),
            to_go: self.to_go(),
            legs_left: self.legs.len(),
            stops_done: self.stops.done.iter().map(|stop| (stop.index, stop.place)).collect(),
            stops_skipped: self.stops.skipped.clone(),
            stops_left: self.stops.left.clone(),
            objects: self.objects.now.clone(),
            dead_chargers: self.chargers.dead().collect(),
            ..self.progress.clone()
        }
    }

    pub(super) fn enter(&mut self, state: State) {
        self.progress.state = state;
        self.report();
    }

    pub(super) fn report(&mut self) {
        self.platform.report(&self.progress());
    }

    pub(super) fn show_legs(&mut self) {
        let mut path = Vec::new();
        for leg in &self.legs {
            let begins_s = path.last().and_then(|last: &crate::plan::PathPose| last.t);
            path.extend(leg.path_ahead(&self.senses.site, begins_s.unwrap_or(0.0)));
        }
        self.platform.show(&path);
    }

    pub(super) fn drain_factor(&self) -> f64 {
        self.senses.charge.as_ref().map_or(1.0, |charge| charge.drain_factor)
    }

    fn to_go(&self) -> Effort {
        let battery = self.senses.charge.as_ref().map(|charge| charge.battery);
        let (mut total, mut charge) = (Effort::default(), battery.zip(self.soc()));
        for leg in &self.legs {
            let left = leg.left();
            total += left;
            if let Some((battery, soc)) = &mut charge {
                *soc = battery.soc_after(*soc, left.energy_j);
                if matches!(leg.halt, Halt::Charger(_)) && !self.is_retreating {
                    let stay =
                        self.chargers.stay.filter(|it| leg.halt == Halt::Charger(it.charger));
                    let level = stay.map_or(1.0, |it| it.soc.min(1.0).max(*soc));
                    total.duration_s += battery.time_to_fill_s(std::mem::replace(soc, level))
                        - battery.time_to_fill_s(level);
                }
            }
        }
        Effort { energy_j: self.drain_factor() * total.energy_j, ..total }
    }
}
