//! The three message types, from CDR. Each is decoded only as far as its last wanted field.

use std::io::Read;

use byteorder::{BigEndian, LittleEndian};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::ZSTD_MAGIC;

/// Far more than is decoded of any message.
const MOST_UNPACKED_BYTES: u64 = 1 << 16;
const POWER_SUPPLY_STATUS_CHARGING: u8 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Odometry,
    Battery,
    Imu,
}

/// What is kept of a message. A figure that it does not give is NaN.
#[derive(Debug, Clone, Copy)]
pub enum Reading {
    Odometry { speed_mps: f32, yaw_rate_rps: f32, pitch_rad: f32, at: [f32; 2] },
    Battery { voltage_v: f32, current_a: f32, percentage: f32, charging: bool },
    Imu { pitch_rad: f32 },
}

#[derive(Deserialize)]
struct Header {
    seconds: i32,
    nanoseconds: u32,
    _frame: String,
}

#[derive(Deserialize)]
struct Odometry {
    _child_frame: String,
    position: [f64; 3],
    orientation: [f64; 4],
    _covariance: [[f64; 6]; 6],
    linear: [f64; 3],
    angular: [f64; 3],
}

#[derive(Deserialize)]
struct BatteryState {
    voltage: f32,
    _temperature: f32,
    current: f32,
    _charge_and_capacities: [f32; 3],
    percentage: f32,
    status: u8,
}

#[derive(Deserialize)]
struct Imu {
    orientation: [f64; 4],
    /// -1 if there is no orientation.
    first_covariance: f64,
}

impl Kind {
    pub fn of(type_name: &str) -> Option<Self> {
        [Self::Odometry, Self::Battery, Self::Imu].into_iter().find(|kind| kind.name() == type_name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Odometry => "nav_msgs/msg/Odometry",
            Self::Battery => "sensor_msgs/msg/BatteryState",
            Self::Imu => "sensor_msgs/msg/Imu",
        }
    }

    /// A message's stamp in seconds, and its reading.
    pub fn decode(self, data: &[u8]) -> Option<(f64, Reading)> {
        let (mut data, mut unpacked) = (data, Vec::new());
        if data.starts_with(ZSTD_MAGIC) {
            let decoder = zstd::Decoder::with_buffer(data).ok()?;
            decoder.take(MOST_UNPACKED_BYTES).read_to_end(&mut unpacked).ok()?;
            data = &unpacked;
        }
        match self {
            Self::Odometry => stamped(data, |message: Odometry| Reading::Odometry {
                speed_mps: message.linear[0] as f32,
                yaw_rate_rps: message.angular[2] as f32,
                pitch_rad: nose_up_rad(message.orientation),
                at: [message.position[0] as f32, message.position[1] as f32],
            }),
            Self::Battery => stamped(data, |message: BatteryState| Reading::Battery {
                voltage_v: message.voltage,
                current_a: message.current,
                percentage: message.percentage,
                charging: message.status == POWER_SUPPLY_STATUS_CHARGING,
            }),
            Self::Imu => stamped(data, |message: Imu| Reading::Imu {
                pitch_rad: match message.first_covariance < 0.0 {
                    true => f32::NAN,
                    false => nose_up_rad(message.orientation),
                },
            }),
        }
    }
}

fn stamped<T: DeserializeOwned>(data: &[u8], keep: fn(T) -> Reading) -> Option<(f64, Reading)> {
    let (header, message): (Header, T) = match data {
        [0, 0, _, _, body @ ..] => cdr_encoding::from_bytes::<_, BigEndian>(body).ok()?.0,
        [0, 1, _, _, body @ ..] => cdr_encoding::from_bytes::<_, LittleEndian>(body).ok()?.0,
        _ => return None,
    };
    Some((f64::from(header.seconds) + f64::from(header.nanoseconds) / 1e9, keep(message)))
}

/// How far the x axis points above the horizon, which is the opposite of ROS's pitch. NaN for a
/// quaternion of zeros.
fn nose_up_rad([x, y, z, w]: [f64; 4]) -> f32 {
    (2.0 * (x * z - w * y) / (x * x + y * y + z * z + w * w)).clamp(-1.0, 1.0).asin() as f32
}
