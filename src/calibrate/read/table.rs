//! A drive log as a [`Sheet`].

use crate::calibrate::signals::{Series, Signals, Twist, gap_s, quantile};
use crate::files::sheet::Sheet;
use crate::files::text::excerpt;
use crate::limits;

const COLUMNS: [&str; 8] = [
    "time_s",
    "speed_mps",
    "yaw_rate_rps",
    "pitch_rad",
    "power_w",
    "voltage_v",
    "current_a",
    "percentage",
];
const TIME: usize = 0;
const SPEED: usize = 1;
const YAW_RATE: usize = 2;
const PITCH: usize = 3;
const POWER: usize = 4;
const VOLTAGE: usize = 5;
const CURRENT: usize = 6;
const PERCENTAGE: usize = 7;
const REQUIRED: [usize; 3] = [TIME, SPEED, YAW_RATE];

/// A time that goes back by more than this is a clock that started again,
const MOST_DISORDER_S: f64 = 1.0;
/// unless more than this share of the rows go back: then they are sorted in some other way.
const MOST_RESTART_SHARE: f64 = 0.05;

/// A value for each of `COLUMNS`, NaN where there is none.
type Row = [f64; COLUMNS.len()];

pub fn parse(text: &str) -> Result<Signals, String> {
    let needed = "a CSV log needs the columns time_s, speed_mps and yaw_rate_rps";
    let sheet =
        Sheet::find(text, &COLUMNS).ok_or_else(|| format!("is not a ROS 2 bag, and {needed}"))?;
    sheet.require(&REQUIRED, needed)?;
    // Any power makes the other ways to measure energy needless.
    let wanted = (0..COLUMNS.len()).filter(|&column| column < POWER || !sheet.has(POWER));
    let mut warnings = wanted.filter_map(|column| sheet.slip(column)).collect();
    let mut rows = rows(&sheet, &mut warnings)?;
    put_in_order(&mut rows, &mut warnings);
    let column = |index: usize| Series::from_iter(rows.iter().map(|row| (row[TIME], row[index])));
    let (mut power_w, voltage, yaw_rate) = (column(POWER), column(VOLTAGE), column(YAW_RATE));
    let mut voltage_v = None;
    if power_w.samples.is_empty() {
        let product = |row: &Row| Some((row[TIME], voltage.at(row[TIME])? * row[CURRENT]));
        power_w = rows.iter().filter_map(product).collect();
        voltage_v = quantile(voltage.values(), 0.5);
    }
    let twist = |row: &Row| {
        let (time_s, speed_mps) = (row[TIME], row[SPEED]);
        let own = Some(row[YAW_RATE]).filter(|rate| rate.is_finite());
        Some(Twist { time_s, speed_mps, yaw_rate_rps: own.or_else(|| yaw_rate.at(time_s))? })
    };
    Ok(Signals {
        twists: rows.iter().filter(|row| row[SPEED].is_finite()).filter_map(twist).collect(),
        pitch_rad: column(PITCH),
        power_w,
        voltage_v,
        percentage: column(PERCENTAGE),
        charging: Series::default(),
        warnings,
    })
}

fn rows(sheet: &Sheet, warnings: &mut Vec<String>) -> Result<Vec<Row>, String> {
    let (mut rows, mut skipped) = (Vec::new(), None);
    sheet.each_row(TIME, |cells| {
        if !cells.has_number(TIME) {
            skipped.get_or_insert_with(|| {
                format!("line {} has `{}`", cells.line(), excerpt(cells.cell(TIME)))
            });
            return Ok(());
        }
        cells.require_no_more_cells()?;
        let mut row = [f64::NAN; COLUMNS.len()];
        for (column, value) in row.iter_mut().enumerate() {
            *value = cells.number(column)?.unwrap_or(f64::NAN);
        }
        if rows.len() == limits::LOG_SAMPLES {
            return Err(format!("has over {} rows; split it", limits::LOG_SAMPLES));
        }
        rows.push(row);
        Ok(())
    })?;
    match skipped {
        Some(first) if rows.is_empty() => {
            return Err(format!("time_s must be a number of seconds, but {first}"));
        }
        Some(first) => warnings.push(format!("rows without a time_s are left out: {first}")),
        None => {}
    }
    Ok(rows)
}

fn put_in_order(rows: &mut [Row], warnings: &mut Vec<String>) {
    let periods_s = Vec::from_iter(rows.windows(2).map(|pair| pair[1][TIME] - pair[0][TIME]));
    let backward = periods_s.iter().filter(|&&period_s| period_s < 0.0).count();
    if backward as f64 <= (MOST_RESTART_SHARE * rows.len() as f64).max(1.0) {
        let (pause_s, mut shift_s) = (2.0 * gap_s(periods_s.iter().copied()), 0.0);
        for (row, &period_s) in rows.iter_mut().skip(1).zip(&periods_s) {
            if period_s < -MOST_DISORDER_S {
                shift_s += pause_s - period_s;
            }
            row[TIME] += shift_s;
        }
        if shift_s > 0.0 {
            warnings.push("time_s starts again, which is taken as a gap".into());
        }
    }
    rows.sort_by(|a, b| a[TIME].total_cmp(&b[TIME]));
}
