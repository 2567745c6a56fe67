//! The wanted topics of a bag, and the choice among them.

use super::clock::Clock;
use super::messages::{Kind, Reading};
use crate::calibrate::signals::{Series, Signals, Twist, quantile};
use crate::limits;

/// Pitch needs no more samples than this gives, and an IMU may send ten times as many.
const LEAST_IMU_PERIOD_S: f64 = 0.015;
/// Odometry that goes so far without a speed does not fill in its twist.
const MOST_DRIFT_M: f32 = 1.0;
const MOST_LISTED_TOPICS: usize = 12;

/// The user's choice, where a bag has several topics of a type.
#[derive(Debug, Default)]
pub struct Topics {
    pub odometry: Option<String>,
    pub battery: Option<String>,
    pub imu: Option<String>,
}

#[derive(Debug, Clone, Copy)]
pub struct TopicId(usize);

#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub received_s: f64,
    pub stamp_s: f64,
    reading: Reading,
}

struct Topic {
    name: String,
    kind: Option<Kind>,
    samples: Vec<Sample>,
    undecoded: usize,
}

pub struct Recording<'a> {
    choice: &'a Topics,
    topics: Vec<Topic>,
    samples: usize,
    pub warnings: Vec<String>,
}

impl Topics {
    /// The flag that chooses a topic of this type, and its value.
    fn flag(&self, kind: Kind) -> (&'static str, Option<&str>) {
        match kind {
            Kind::Odometry => ("--odom-topic", self.odometry.as_deref()),
            Kind::Battery => ("--battery-topic", self.battery.as_deref()),
            Kind::Imu => ("--imu-topic", self.imu.as_deref()),
        }
    }

    /// A name without a leading slash may leave out the namespace.
    fn allows(&self, kind: Kind, name: &str) -> bool {
        self.flag(kind).1.is_none_or(|chosen| {
            name.trim_start_matches('/') == chosen.trim_start_matches('/')
                || name.ends_with(&format!("/{chosen}"))
        })
    }
}

impl<'a> Recording<'a> {
    pub fn new(choice: &'a Topics) -> Self {
        Self { choice, topics: Vec::new(), samples: 0, warnings: Vec::new() }
    }

    /// Notes a topic. `None` if its messages are not wanted.
    pub fn topic(
        &mut self,
        name: &str,
        kind: Option<Kind>,
        encoding: &str,
    ) -> Result<Option<TopicId>, String> {
        let kind = kind.filter(|_| encoding == "cdr");
        let known = self.topics.iter().position(|topic| topic.name == name && topic.kind == kind);
        let index = known.unwrap_or(self.topics.len());
        if index == limits::BAG_TOPICS {
            return Err(format!("has over {} topics", limits::BAG_TOPICS));
        }
        if known.is_none() {
            self.topics.push(Topic { name: name.into(), kind, samples: Vec::new(), undecoded: 0 });
        }
        Ok(kind.filter(|&kind| self.choice.allows(kind, name)).map(|_| TopicId(index)))
    }

    pub fn add(&mut self, topic: TopicId, received_s: f64, data: &[u8]) -> Result<(), String> {
        let topic = &mut self.topics[topic.0];
        let Some((stamp_s, reading)) = topic.kind.and_then(|kind| kind.decode(data)) else {
            topic.undecoded += 1;
            return Ok(());
        };
        let is_near = |last: &Sample| {
            let apart_s = (received_s - last.received_s).abs().max((stamp_s - last.stamp_s).abs());
            apart_s < LEAST_IMU_PERIOD_S
        };
        if topic.kind == Some(Kind::Imu) && topic.samples.last().is_some_and(is_near) {
            return Ok(());
        }
        topic.samples.push(Sample { received_s, stamp_s, reading });
        self.samples += 1;
        if self.samples > limits::LOG_SAMPLES {
            let most = limits::LOG_SAMPLES;
            return Err(format!("has over {most} messages to read; name its files one by one"));
        }
        Ok(())
    }

    pub fn into_signals(mut self) -> Result<Signals, String> {
        for topic in &mut self.topics {
            topic.samples.sort_by(|a, b| a.received_s.total_cmp(&b.received_s));
            if let count @ 1.. = topic.undecoded {
                self.warnings.push(format!("{count} messages of {} are malformed", topic.name));
            }
        }
        let mut warnings = self.warnings.clone();
        let odometry = self.chosen(Kind::Odometry)?;
        if odometry.is_empty() {
            let (kind, topics) = (Kind::Odometry.name(), listed(self.topics.iter()));
            warnings.insert(0, format!("has no {kind} message; its topics are: {topics}"));
            return Err(warnings.join("; "));
        }
        require_twist(odometry)?;
        let battery = self.chosen(Kind::Battery)?;
        let imu = match self.chosen(Kind::Imu) {
            Err(several) if self.choice.imu.is_none() => {
                warnings.push(format!("no IMU is used, because the bag {several}"));
                &[]
            }
            chosen => chosen?,
        };

        let clock = Clock::of(odometry);
        let series = |samples, value: fn(Reading) -> Option<f32>| -> Series {
            let timed = clock.timed(samples);
            timed.filter_map(|(time_s, one)| Some((time_s, value(one.reading)?.into()))).collect()
        };
        let mut pitch_rad = series(imu, Reading::pitch_rad);
        if pitch_rad.samples.is_empty() {
            pitch_rad = series(odometry, Reading::pitch_rad);
        }
        let mut twists =
            Vec::from_iter(clock.timed(odometry).filter_map(|(at, one)| one.reading.twist(at)));
        twists.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        Ok(Signals {
            twists,
            pitch_rad,
            power_w: series(battery, |one| one.battery().map(|[volts, amps, ..]| volts * amps)),
            voltage_v: quantile(series(battery, |one| Some(one.battery()?[0])).values(), 0.5),
            percentage: series(battery, |one| one.battery().map(|[.., share, _]| share)),
            charging: series(battery, |one| one.battery().map(|[.., charging]| charging)),
            warnings,
        })
    }

    /// The samples of the one topic of a type that has any.
    fn chosen(&self, kind: Kind) -> Result<&[Sample], String> {
        let of_kind = || self.topics.iter().filter(|topic| topic.kind == Some(kind));
        let heard = Vec::from_iter(of_kind().filter(|topic| !topic.samples.is_empty()));
        let ((flag, named), kind) = (self.choice.flag(kind), kind.name());
        match (&heard[..], named) {
            ([one], _) => Ok(&one.samples),
            ([], None) => Ok(&[]),
            ([], Some(name)) => Err(format!(
                "has no {kind} message on {name}; its topics of that type are: {}",
                listed(of_kind())
            )),
            _ => Err(format!(
                "has several topics of {kind}; choose one with {flag}: {}",
                listed(heard.into_iter())
            )),
        }
    }
}

impl Reading {
    fn twist(self, time_s: f64) -> Option<Twist> {
        let Self::Odometry { speed_mps, yaw_rate_rps, .. } = self else { return None };
        let twist =
            Twist { time_s, speed_mps: speed_mps.into(), yaw_rate_rps: yaw_rate_rps.into() };
        (speed_mps.is_finite() && yaw_rate_rps.is_finite()).then_some(twist)
    }

    fn pitch_rad(self) -> Option<f32> {
        match self {
            Self::Odometry { pitch_rad, .. } | Self::Imu { pitch_rad } => Some(pitch_rad),
            Self::Battery { .. } => None,
        }
    }

    /// Volts, amps, percentage, and 1 if charging.
    fn battery(self) -> Option<[f32; 4]> {
        let Self::Battery { voltage_v, current_a, percentage, charging } = self else {
            return None;
        };
        Some([voltage_v, current_a, percentage, charging.into()])
    }
}

/// Some localisers give only the pose, which would read as a robot that never moved.
fn require_twist(odometry: &[Sample]) -> Result<(), String> {
    let mut start = None;
    let mut has_moved = false;
    for sample in odometry {
        if let Reading::Odometry { speed_mps, at: [x, y], .. } = sample.reading {
            if speed_mps.abs() > 0.0 {
                return Ok(());
            }
            let [start_x, start_y] = *start.get_or_insert([x, y]);
            has_moved |= (x - start_x).hypot(y - start_y) > MOST_DRIFT_M;
        }
    }
    match has_moved {
        true => {
            Err("its odometry moves but has no speed in its twist; record the wheels' own".into())
        }
        false => Ok(()),
    }
}

fn listed<'a>(topics: impl Iterator<Item = &'a Topic>) -> String {
    let mut names = Vec::from_iter(topics.map(|topic| topic.name.as_str()));
    if names.len() > MOST_LISTED_TOPICS {
        names.splice(MOST_LISTED_TOPICS.., ["..."]);
    }
    if names.is_empty() { "none".into() } else { names.join(", ") }
}
