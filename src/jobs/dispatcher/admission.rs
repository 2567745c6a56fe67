//! Which robots could ever do a job. One that none could is refused at once, with the cause.

use super::endurance::{Chargers, LEAST_DOUBT};
use super::{Dispatcher, Open, Stage, Ticket, Worker};
use crate::fleet::rolling::{Node, Way, Ways};
use crate::geometry::Position;
use crate::jobs::Job;
use crate::plan::{Failure, Status, invalid};
use crate::robot::JOULES_PER_WH;
use crate::search::Budget;

/// A job as one kind of robot would do it.
#[derive(Debug, Clone, Copy)]
pub struct Fit {
    pub pickup: (Position, Node),
    pub dropoff: (Position, Node),
    /// From the arrival at the pickup to the delivery.
    pub work: Way,
    /// From the dropoff to the nearest charger; 0 if there is none.
    pub home_j: f64,
}

/// Why a kind of robot cannot do a job. The cause of a lack of way is dear, and found only if asked for.
pub enum Misfit {
    Place(Failure),
    NoWay,
}

pub fn fit(
    job: &Job,
    kind: usize,
    tolerance_m: f64,
    chargers: &Chargers,
    ways: &mut Ways,
) -> Result<Fit, Misfit> {
    let stop = |end: &str, place| {
        ways.stop(kind, &format!("the {end} of {}", job.name), place, tolerance_m)
            .map_err(Misfit::Place)
    };
    let (pickup, dropoff) = (stop("pickup", job.pickup)?, stop("dropoff", job.dropoff)?);
    let carrying = ways.field(kind, dropoff.1, job.mass_kg).from(pickup.1);
    let idle_w = ways.kinds[kind].site.robot.idle_power_w;
    let work =
        carrying + Way { time_s: 2.0 * job.handling_s, energy_j: 2.0 * job.handling_s * idle_w };
    let home_j = chargers.nearest(kind, dropoff.1).map_or(0.0, |(_, way)| way.energy_j);
    work.exists().then_some(Fit { pickup, dropoff, work, home_j }).ok_or(Misfit::NoWay)
}

impl Dispatcher {
    pub fn submit(
        &mut self,
        ticket: Ticket,
        job: Job,
        ways: &mut Ways,
        budget: &Budget,
    ) -> Result<(), Failure> {
        job.validate()?;
        let fits = self.admit(&job, true, ways, budget)?;
        self.demand.record(&fits);
        let (tended_s, barred) = (job.release_s.max(self.now_s), Vec::new());
        self.open.insert(
            ticket,
            Open {
                job,
                fits,
                weight: 1.0,
                barred,
                tended_s,
                expected: None,
                is_recalled: false,
                hindrance: None,
            },
        );
        self.is_stirred = true;
        Ok(())
    }

    /// If the ways have changed, works the jobs out again. One that is cut off waits for them to open.
    pub fn follow_ways(&mut self, ways: &mut Ways, budget: &Budget) {
        if std::mem::replace(&mut self.revision, ways.revision) == ways.revision {
            return;
        }
        self.chargers.follow(ways);
        self.demand.follow(ways);
        for worker in &mut self.workers {
            worker.node = ways.node(worker.kind, worker.outset.at).filter(|_| worker.is_on_duty);
        }
        for ticket in Vec::from_iter(self.open.keys().copied()) {
            let mut job = self.open[&ticket].job.clone();
            let holder =
                self.workers.iter().position(|it| it.cargo.is_some_and(|cargo| cargo.0 == ticket));
            // What is left of a job that has been collected is its dropoff.
            if holder.is_some_and(|it| self.workers[it].carried().is_some()) {
                job.pickup = job.dropoff;
            }
            let admitted = self.admit(&job, holder.is_none(), ways, budget);
            if let Some(worker) =
                holder.filter(|_| admitted.is_err()).map(|it| &mut self.workers[it])
            {
                worker.cargo = worker.carried().map(|it| (it, Stage::Carrying));
            }
            let Some(open) = self.open.get_mut(&ticket) else { continue };
            open.hindrance = admitted.as_ref().err().cloned();
            open.fits = admitted.unwrap_or_else(|_| vec![None; ways.kinds.len()]);
        }
        self.is_stirred = true;
    }

    /// Of the causes for which robots cannot do a job, the one of the robot that gets furthest.
    fn admit(
        &self,
        job: &Job,
        needs_robot: bool,
        ways: &mut Ways,
        budget: &Budget,
    ) -> Result<Vec<Option<Fit>>, Failure> {
        let kinds = 0..ways.kinds.len();
        let fits: Vec<_> =
            kinds.map(|kind| fit(job, kind, self.tolerance_m, &self.chargers, ways)).collect();
        let lifters: Vec<&Worker> = self.workers.iter().filter(|it| it.can_lift(job)).collect();
        let Some(first) = lifters.first() else {
            let spare_kg = |it: &Worker| it.member.robot.max_payload_kg - it.member.payload_kg;
            let (name, mass_kg, most_kg) =
                (&job.name, job.mass_kg, self.workers.iter().map(spare_kg).fold(0.0, f64::max));
            return Err(invalid(format!(
                "{name} weighs {mass_kg} kg, and no robot can take on more than {most_kg} kg"
            )));
        };
        let fitting: Vec<_> =
            lifters.iter().filter_map(|&it| Some((it, *fits[it.kind].as_ref().ok()?))).collect();
        match &fits[first.kind] {
            _ if !fitting.is_empty() => {}
            Err(Misfit::Place(why)) => return Err(why.clone()),
            _ => {
                let what = format!("the dropoff of {}", job.name);
                return Err(ways.why_none(
                    first.kind,
                    job.mass_kg,
                    job.pickup.point,
                    job.dropoff.point,
                    &what,
                    budget,
                ));
            }
        }
        if needs_robot {
            self.require_robot(job, &fitting, ways, budget)?;
        }
        Ok(fits.into_iter().map(Result::ok).collect())
    }

    /// A robot that has not been heard of may turn out to be anywhere, with any charge.
    fn require_robot(
        &self,
        job: &Job,
        fitting: &[(&Worker, Fit)],
        ways: &mut Ways,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let has_any = fitting.iter().any(|(worker, _)| worker.node.is_some());
        let mut shortest = None::<(f64, f64)>;
        for (worker, fit) in fitting.iter().filter(|(worker, _)| worker.node.is_some() || !has_any)
        {
            let field = ways.field(worker.kind, fit.pickup.1, 0.0);
            let there = worker.node.map_or(Way::default(), |node| field.from(node));
            let from_charger_j = self.chargers.least_j_to(worker.kind, &field);
            let (from_j, has_j) = match from_charger_j.is_finite() && self.can_charge(worker) {
                true => (from_charger_j, worker.full_j()),
                false => (there.energy_j, worker.usable_j()),
            };
            let needed_j = |from_j: f64| LEAST_DOUBT * (from_j + fit.work.energy_j + fit.home_j);
            if there.exists()
                && (needed_j(from_j) <= has_j || needed_j(there.energy_j) <= worker.usable_j())
            {
                return Ok(());
            }
            if there.exists() && shortest.is_none_or(|it| needed_j(from_j) - has_j < it.0 - it.1) {
                shortest = Some((needed_j(from_j), has_j));
            }
        }
        let name = &job.name;
        let Some((needed_j, has_j)) = shortest else {
            let (worker, _) =
                fitting.iter().find(|(it, _)| it.node.is_some()).unwrap_or(&fitting[0]);
            return Err(ways.why_none(
                worker.kind,
                0.0,
                worker.outset.at,
                job.pickup.point,
                &format!("the pickup of {name}"),
                budget,
            ));
        };
        let [needed_wh, has_wh] = [needed_j, has_j.max(0.0)].map(|it| it / JOULES_PER_WH);
        let ways = if self.chargers.places.is_empty() {
            ""
        } else {
            ", with the ways from and to a charger"
        };
        let why = format!(
            "{name} needs about {needed_wh:.2} Wh{ways}, and no robot can have more than {has_wh:.2} Wh above its reserve"
        );
        Err(Failure { energy_needed_j: Some(needed_j), ..Status::BatteryLow.because(why) })
    }
}
