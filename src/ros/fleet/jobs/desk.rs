//! What the goals and the two threads share: the dispatcher, its robots by name, and the news of each job.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;
use tokio::sync::watch;

use super::Jobs;
use crate::fleet::rolling::Ways;
use crate::fleet::{Member, Objective, Request, Vehicles};
use crate::geometry::{Pose, Position};
use crate::jobs::{self, Algorithm, Dispatcher, Event, Stage, Ticket};
use crate::limits;
use crate::map::Maps;
use crate::plan::Failure;
use crate::ros::chargers::Chargers;
use crate::ros::convert;
use crate::ros::fleet::roster::Link;
use crate::ros::parameters::Parameters;
use crate::ros::planner::Job;
use crate::ros::refusal::Refusal;
use crate::search::Budget;

pub const QUEUED: &str = "queued";

pub struct Setup {
    objective: Objective,
    chargers: Vec<Position>,
    tolerance_m: f64,
}

pub struct Desk {
    pub dispatcher: Dispatcher,
    pub ways: Ways,
    /// By their numbers with the dispatcher. A robot that has left keeps its place.
    pub staff: Vec<Staff>,
    /// The shift's clock, which stands still while the node is paused.
    pub now_s: f64,
    pub maps: Arc<Maps>,
    boards: BTreeMap<Ticket, Board>,
}

pub struct Staff {
    pub link: Arc<Link>,
    pub is_listed: bool,
    /// Whether the floor has it, or is about to.
    pub is_hired: bool,
}

#[derive(Debug, Clone, Default)]
pub struct News {
    pub state: &'static str,
    pub robot: String,
    pub time_to_go_s: f64,
    pub elapsed_s: f64,
    pub carrier: Option<String>,
    pub is_aboard: bool,
    pub picked_up_s: Option<f64>,
    pub ending: Option<Result<(), Refusal>>,
}

struct Board {
    news: watch::Sender<News>,
    release_s: f64,
    /// Whether its work at a stop has failed.
    is_botched: bool,
}

impl Setup {
    pub fn read(parameters: &mut Parameters) -> Result<Self, String> {
        #[derive(Deserialize)]
        #[serde(rename_all = "snake_case")]
        enum Named {
            Time,
            Energy,
        }
        let objective = match parameters.choice("job_objective", "time")? {
            None | Some(Named::Time) => Objective::Time,
            Some(Named::Energy) => Objective::Energy,
        };
        let (places, yaws) =
            (Chargers::places_in(parameters)?, parameters.numbers("charger_yaws", &[])?);
        if places.len() > limits::CHARGERS || (!yaws.is_empty() && yaws.len() != places.len()) {
            return Err(format!(
                "parameter `charger_yaws` needs a number for each of up to {} `chargers`, or none",
                limits::CHARGERS
            ));
        }
        let chargers = places
            .iter()
            .enumerate()
            .map(|(i, &point)| Position { point, yaw: yaws.get(i).copied() })
            .collect();
        Ok(Self {
            objective,
            chargers,
            tolerance_m: parameters.number("job_tolerance_m", 0.0, 0.0..=100.0)?,
        })
    }

    pub fn request(&self, robots: Vec<Member>) -> Request {
        let (objective, chargers) = (self.objective, self.chargers.clone());
        Request {
            robots,
            objective,
            chargers,
            goal_tolerance_m: self.tolerance_m,
            ..Request::default()
        }
    }
}

pub fn member(inputs: &Job, link: &Link, pose: Pose) -> Member {
    let (name, robot, start) = (link.name.clone(), (*inputs.robot).clone(), pose.into());
    Member { name, robot, payload_kg: 0.0, start, goal: start, soc: None, soc_map: None }
}

pub fn pose(inputs: &Job, link: &Link) -> Result<Pose, String> {
    link.pose(&inputs.host.frames).map(|pose| convert::planar(&pose))
}

/// On the ground that the robots which are heard vouch for.
fn ways(jobs: &Jobs, inputs: &Job, maps: &Arc<Maps>, links: &[Arc<Link>]) -> Result<Ways, Refusal> {
    let located =
        links.iter().filter_map(|link| Some(member(inputs, link, pose(inputs, link).ok()?)));
    let request = jobs.setup.request(located.collect());
    if let Some((link, why)) =
        links.first().filter(|_| request.robots.is_empty()).map(|it| (it, pose(inputs, it).err()))
    {
        return Err(Refusal::tf(format!(
            "no pose is known for any robot, such as {}: {}",
            link.name,
            why.unwrap_or_default()
        )));
    }
    Ok(Ways::on_roadmaps(
        &Vehicles::new(maps, &jobs.host.sites, &request, &jobs.lifetime)?,
        request.objective,
    ))
}

impl Desk {
    pub fn open(jobs: &Jobs, inputs: &Job, maps: Arc<Maps>) -> Result<Self, Refusal> {
        let roster = &jobs.executor.roster;
        let links = roster.enrol_listed(inputs)?;
        let mut ways = inputs.patiently("waiting for poses", roster.first_wait, || {
            ways(jobs, inputs, &maps, &links)
        })?;
        let request = jobs.setup.request(Vec::new());
        ways.unusable_chargers(&request.chargers)
            .iter()
            .for_each(|warning| jobs.host.node.warn(warning));
        let dispatcher = Dispatcher::new(
            &request,
            Algorithm::default(),
            jobs.executor.settings().give_up_s,
            &mut ways,
        );
        let mut desk =
            Self { dispatcher, ways, staff: Vec::new(), now_s: 0.0, maps, boards: BTreeMap::new() };
        desk.list(inputs, &links);
        desk.dispatcher.overload().inspect(|warning| jobs.host.node.warn(warning));
        Ok(desk)
    }

    /// Returns whether the maps were new.
    pub fn remap(&mut self, jobs: &Jobs, inputs: &Job, maps: Arc<Maps>) -> bool {
        let links: Vec<_> = self.staff.iter().map(|it| it.link.clone()).collect();
        let is_new = !Arc::ptr_eq(&maps, &self.maps)
            || !self.ways.kinds[0].site.robot.drives_like(&inputs.robot);
        let Some(mut ways) = is_new.then(|| ways(jobs, inputs, &maps, &links).ok()).flatten()
        else {
            return false;
        };
        ways.revision = self.ways.revision + 1;
        (self.ways, self.maps) = (ways, maps);
        self.dispatcher.follow_ways(&mut self.ways, &jobs.lifetime);
        true
    }

    /// Takes the robots that the parameter now lists. One that leaves ends the job that it carries.
    pub fn list(&mut self, inputs: &Job, links: &[Arc<Link>]) {
        for link in links {
            if self.staff.iter().all(|it| it.link.name != link.name) {
                self.dispatcher
                    .enlist(member(inputs, link, pose(inputs, link).unwrap_or_default()), 0);
                self.staff.push(Staff { link: link.clone(), is_listed: false, is_hired: false });
            }
        }
        for (worker, staff) in self.staff.iter_mut().enumerate() {
            let is_listed = links.iter().any(|it| it.name == staff.link.name);
            if std::mem::replace(&mut staff.is_listed, is_listed) && !is_listed {
                self.dispatcher.discharge(worker);
            }
            let battery = staff.link.battery().and_then(|it| it.wary_battery(&inputs.robot));
            self.dispatcher.refit(worker, &inputs.robot, battery.map(|it| it.0));
        }
    }

    pub fn submit(
        &mut self,
        ticket: Ticket,
        job: jobs::Job,
        budget: &Budget,
    ) -> Result<watch::Receiver<News>, Failure> {
        let release_s = self.now_s;
        self.dispatcher.submit(ticket, jobs::Job { release_s, ..job }, &mut self.ways, budget)?;
        let (news, heard) =
            watch::channel(News { state: QUEUED, time_to_go_s: f64::NAN, ..News::default() });
        self.boards.insert(ticket, Board { news, release_s, is_botched: false });
        Ok(heard)
    }

    /// A job that has just ended keeps its ending.
    pub fn cancel(&mut self, ticket: Ticket) {
        self.post_events();
        if self.boards.remove(&ticket).is_some() {
            self.dispatcher.cancel(ticket, &mut self.ways);
        }
    }

    pub fn botch(&mut self, ticket: Ticket) {
        self.boards.entry(ticket).and_modify(|board| board.is_botched = true);
    }

    /// Brings the news of every job up to date. Only a new state or robot wakes its goal.
    pub fn post(&mut self) {
        self.post_events();
        for (&ticket, Board { news, release_s, .. }) in &self.boards {
            let Some((stage, expected)) = self.dispatcher.progress(ticket) else { continue };
            let state = match stage {
                _ if expected.is_some_and(|it| !self.dispatcher.is_on_duty(it.0))
                    && stage == Stage::Carrying =>
                {
                    "stranded"
                }
                Stage::Queued => QUEUED,
                Stage::Fetching => "fetching",
                Stage::Loading => "loading",
                Stage::Carrying => "carrying",
                Stage::Unloading => "unloading",
            };
            let robot = expected.map_or("", |it| &self.staff[it.0].link.name);
            news.send_if_modified(|news| {
                let due_s = expected
                    .filter(|_| state != "stranded")
                    .map_or(f64::NAN, |it| it.1.max(self.now_s));
                (news.time_to_go_s, news.elapsed_s) = (due_s - self.now_s, self.now_s - release_s);
                let is_news = news.state != state
                    || (news.robot != robot && (state != QUEUED || news.robot.is_empty()));
                (news.state, news.robot) = (state, robot.into());
                is_news
            });
        }
    }

    fn post_events(&mut self) {
        for event in std::mem::take(&mut self.dispatcher.events) {
            let (Event::PickedUp { job, .. }
            | Event::Delivered { job, .. }
            | Event::Failed { job, .. }) = event;
            let Some(board) = self.boards.get(&job) else { continue };
            board.news.send_modify(|news| {
                news.elapsed_s = self.now_s - board.release_s;
                match event {
                    Event::PickedUp { robot, .. } => {
                        news.carrier = Some(self.staff[robot].link.name.clone());
                        (news.is_aboard, news.picked_up_s) = (true, Some(news.elapsed_s));
                    }
                    Event::Delivered { .. } => {
                        (news.is_aboard, news.ending) = (false, Some(Ok(())))
                    }
                    Event::Failed { why, .. } if board.is_botched => {
                        news.ending = Some(Err(Refusal::stop_failed(why.message)))
                    }
                    Event::Failed { why, .. } => news.ending = Some(Err(why.into())),
                }
            });
            if board.news.borrow().ending.is_some() {
                self.boards.remove(&job);
            }
        }
    }
}
