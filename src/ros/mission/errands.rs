//! The actions that a mission calls, one at a time.

use std::time::{Duration, Instant};

use futures::FutureExt;
use futures::future::BoxFuture;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::joule_nav::action::PerformStop;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::{DockRobot, FollowPath, UndockRobot};
use r2r::std_msgs::msg::Header;

use crate::control::mission::{Service, Stop, Verdict};
use crate::geometry::Pose;
use crate::ros::action::{Client, Ending};
use crate::ros::convert;
use crate::ros::node::{Node, SetupError};
use crate::ros::parameters::Parameters;
use crate::ros::wiring::Wiring;

/// How long a server gets to confirm a cancellation. It is on the wall clock, since the node may be
/// exiting.
const CONFIRMATION: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(2);
/// How often it is checked that the server of a running errand is still there.
const ROLL_CALL: Duration = Duration::from_secs(1);

pub struct Errands {
    pub follow: Client<FollowPath::Action>,
    perform: Client<PerformStop::Action>,
    dock: Client<DockRobot::Action>,
    undock: Client<UndockRobot::Action>,
    dock_type: String,
    node: Node,
    /// The last errand, until its verdict has been given. Within it, `None` is driving.
    running: Option<Option<Service>>,
    roll_call: (Instant, Option<BoxFuture<'static, bool>>),
}

/// Does the same with whichever client serves an errand.
macro_rules! with_client {
    ($errands:expr, $service:expr, |$client:ident| $action:expr) => {
        match $service {
            None => {
                let $client = &mut $errands.follow;
                $action
            }
            Some(Service::Perform) => {
                let $client = &mut $errands.perform;
                $action
            }
            Some(Service::Dock) => {
                let $client = &mut $errands.dock;
                $action
            }
            Some(Service::Undock) => {
                let $client = &mut $errands.undock;
                $action
            }
        }
    };
}

impl Errands {
    pub fn connect(wiring: &mut Wiring, parameters: &mut Parameters) -> Result<Self, SetupError> {
        Self::connect_under(wiring, "", parameters.text("dock_type", "")?)
    }

    /// `prefix` is a robot's namespace with its slash, or empty.
    pub fn connect_under(
        wiring: &mut Wiring,
        prefix: &str,
        dock_type: String,
    ) -> Result<Self, SetupError> {
        Ok(Self {
            follow: Client::connect(wiring, &format!("{prefix}follow_path"))?,
            perform: Client::connect(wiring, &format!("{prefix}perform_stop"))?,
            dock: Client::connect(wiring, &format!("{prefix}dock_robot"))?,
            undock: Client::connect(wiring, &format!("{prefix}undock_robot"))?,
            dock_type,
            node: wiring.node.clone(),
            running: None,
            roll_call: (Instant::now(), None),
        })
    }

    pub fn offers(&mut self, service: Service) -> bool {
        let is_served = with_client!(self, Some(service), |client| client.is_served(&self.node));
        futures::executor::block_on(is_served)
    }

    pub fn follow(&mut self, path: Path) {
        self.follow.send(FollowPath::Goal { path, ..Default::default() });
        self.begin(None);
    }

    pub fn perform(&mut self, stop: Stop, attempt: u32, job: &str, header: Header) {
        self.perform.send(PerformStop::Goal {
            kind: stop.kind.into(),
            index: stop.index as u32,
            place: stop.place as u32,
            pose: PoseStamped { header, pose: convert::pose(stop.at.pose(), 0.0) },
            mass_kg: stop.mass_kg,
            attempt,
            job: convert::text(job),
        });
        self.begin(Some(Service::Perform));
    }

    pub fn dock(&mut self, pose: Pose, header: Header) {
        self.dock.send(DockRobot::Goal {
            use_dock_id: false,
            dock_pose: PoseStamped { header, pose: convert::pose(pose, 0.0) },
            dock_type: self.dock_type.clone(),
            navigate_to_staging_pose: false,
            ..Default::default()
        });
        self.begin(Some(Service::Dock));
    }

    pub fn undock(&mut self) {
        self.undock
            .send(UndockRobot::Goal { dock_type: self.dock_type.clone(), ..Default::default() });
        self.begin(Some(Service::Undock));
    }

    pub fn verdict(&mut self) -> Verdict {
        let Some(service) = self.running else { return Verdict::Withdrawn };
        if self.has_lost_server(service) {
            with_client!(self, service, |client| client.forget());
        }
        let coded = |code: u16, why: String| Verdict::Failed(format!("{why} (code {code})"));
        let verdict = match service {
            // A follower aborts without a code when another goal replaces its own.
            None => judged(self.follow.poll(), "follow_path", |it| match it.error_code {
                0 => Verdict::Withdrawn,
                code => coded(code, it.error_msg),
            }),
            Some(Service::Perform) => judged(self.perform.poll(), "perform_stop", |it| {
                Verdict::Failed(
                    Some(it.error_msg)
                        .filter(|it| !it.is_empty())
                        .unwrap_or("it was aborted".into()),
                )
            }),
            Some(Service::Dock) => {
                judged(self.dock.poll(), "dock_robot", |it| coded(it.error_code, it.error_msg))
            }
            Some(Service::Undock) => {
                judged(self.undock.poll(), "undock_robot", |it| coded(it.error_code, it.error_msg))
            }
        };
        self.running = self.running.filter(|_| verdict == Verdict::Busy);
        verdict
    }

    pub fn cancel(&mut self) {
        if let Some(service) = self.running {
            with_client!(self, service, |client| client.cancel());
        }
    }

    pub fn abandon(&mut self) -> Verdict {
        self.cancel();
        let started = Instant::now();
        loop {
            let verdict = self.verdict();
            if verdict != Verdict::Busy || started.elapsed() > CONFIRMATION {
                self.running = None;
                return verdict;
            }
            std::thread::sleep(POLL);
        }
    }

    fn begin(&mut self, service: Option<Service>) {
        (self.running, self.roll_call) = (Some(service), (Instant::now(), None));
    }

    fn has_lost_server(&mut self, service: Option<Service>) -> bool {
        if self.roll_call.0.elapsed() > ROLL_CALL {
            let call = with_client!(self, service, |client| client.is_served(&self.node));
            self.roll_call = (Instant::now(), Some(call));
        }
        let answer = self.roll_call.1.as_mut().and_then(FutureExt::now_or_never);
        self.roll_call.1.take_if(|_| answer.is_some());
        answer == Some(false)
    }
}

fn judged<R>(ending: Option<Ending<R>>, action: &str, aborted: impl Fn(R) -> Verdict) -> Verdict {
    match ending {
        None => Verdict::Busy,
        Some(Ending::Succeeded) => Verdict::Done,
        Some(Ending::Aborted(result)) => aborted(result),
        Some(Ending::Cancelled) => Verdict::Withdrawn,
        Some(Ending::Lost) => {
            Verdict::Failed(format!("the server of `{action}` has rejected the goal, or has gone"))
        }
    }
}
