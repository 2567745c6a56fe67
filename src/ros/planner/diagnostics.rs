//! The state of a planner node's inputs and goals.

use super::Host;
use crate::ros::diagnostics::{Health, seconds};

pub fn health(host: &Host) -> Health {
    let batteries = host.batteries.lock().clone();
    let battery_age = batteries.iter().filter_map(|battery| battery.input.age()).max();
    let mut troubles: Vec<_> = host.maps.check_complete().err().into_iter().collect();
    if troubles.is_empty() {
        troubles.extend(host.maps.warnings());
    }
    let is_required = host.settings.get().require_battery;
    let expected = batteries.iter().filter(|battery| is_required || battery.input.age().is_some());
    troubles.extend(expected.filter_map(|battery| battery.input.soc().err()));
    troubles.extend(batteries.iter().flat_map(|battery| battery.faults()));
    let factors: Vec<_> = batteries.iter().map(|battery| battery.factor()).collect();
    let greatest = factors.iter().copied().reduce(f64::max).unwrap_or(1.0);

    let [map_age, elevation_age] = host.maps.ages();
    let loads: Vec<_> = host.servers.lock().iter().map(|load| load()).collect();
    let values = [
        ("map_age_s", seconds(map_age)),
        ("elevation_age_s", seconds(elevation_age)),
        ("battery_age_s", seconds(battery_age)),
        ("last_planning_time_s", seconds(*host.last_planning_time.lock())),
        ("active_goals", loads.iter().map(|load| load.active_goals).sum::<usize>().to_string()),
        ("stored_results", loads.iter().map(|load| load.stored_results).sum::<usize>().to_string()),
        ("drain_factor", format!("{greatest:.2}")),
    ];
    let members = batteries.iter().zip(factors).filter(|(battery, _)| !battery.name.is_empty());
    let of_members =
        members.map(|(it, factor)| (format!("{}/drain_factor", it.name), format!("{factor:.2}")));
    let values = values.into_iter().map(|(key, value)| (key.into(), value));
    Health { troubles, values: values.chain(of_members).collect() }
}
