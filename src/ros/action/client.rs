//! A client of any action, for one goal at a time. It calls the action's services, and is polled.
//!
//! r2r's own client keeps channels and a status for goals that have ended, and panics on a cancel
//! code that it does not know.

use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use futures::FutureExt;
use futures::future::BoxFuture;
use r2r::action_msgs::srv::CancelGoal;
use r2r::unique_identifier_msgs::msg::UUID;
use r2r::{GoalStatus, QosProfile, WrappedActionTypeSupport, WrappedServiceTypeSupport};

use crate::ros::node::{Node, SetupError};
use crate::ros::wiring::Wiring;

/// A goal that has not been answered by then went to nobody.
const ANSWER_WAIT: Duration = Duration::from_secs(5);
/// Responses to every client of an action pass through each one's queue.
const QOS: QosProfile = QosProfile::services_default().keep_last(100);

pub struct Client<A: WrappedActionTypeSupport> {
    goals: r2r::Client<A::SendGoal>,
    results: r2r::Client<A::GetResult>,
    cancels: r2r::Client<CancelGoal::Service>,
    status_topic: String,
    /// The goals that may be running, since an earlier one runs on until a later is accepted.
    sent: Vec<UUID>,
    stage: Stage<A::Result>,
    is_cancelling: bool,
}

#[derive(Debug, Clone)]
pub enum Ending<R> {
    Succeeded,
    Aborted(R),
    Cancelled,
    /// It was rejected, or its server has gone, or there has been no goal.
    Lost,
}

/// Of the last goal.
enum Stage<R> {
    /// The future says whether it was accepted.
    Sent(Instant, BoxFuture<'static, bool>),
    Running(BoxFuture<'static, Ending<R>>),
    Ended(Ending<R>),
}

impl<A> Client<A>
where
    A: WrappedActionTypeSupport<Result: Send> + 'static,
    A::SendGoal: WrappedServiceTypeSupport<Response: Send>,
    A::GetResult: WrappedServiceTypeSupport<Response: Send>,
{
    pub fn connect(wiring: &mut Wiring, action: &str) -> Result<Self, SetupError> {
        let remapped = wiring.action_name(action)?;
        let name = |part| format!("{remapped}/_action/{part}");
        Ok(Self {
            goals: wiring.raw.create_client(&name("send_goal"), QOS)?,
            results: wiring.raw.create_client(&name("get_result"), QOS)?,
            cancels: wiring.raw.create_client(&name("cancel_goal"), QOS)?,
            status_topic: wiring.resolve(&name("status"))?,
            sent: Vec::new(),
            stage: Stage::Ended(Ending::Lost),
            is_cancelling: false,
        })
    }

    /// Resolves once all three services are there.
    pub fn availability(&self) -> BoxFuture<'static, bool> {
        let each = [
            r2r::Node::is_available(&self.goals).map(FutureExt::boxed),
            r2r::Node::is_available(&self.results).map(FutureExt::boxed),
            r2r::Node::is_available(&self.cancels).map(FutureExt::boxed),
        ];
        let all = futures::future::try_join_all(each.into_iter().flatten());
        all.map(|answers| answers.is_ok_and(|answers| answers.len() == 3)).boxed()
    }

    /// Whether a server is known of now. It resolves after the next spin.
    pub fn is_served(&self, node: &Node) -> BoxFuture<'static, bool> {
        let (node, topic) = (node.clone(), self.status_topic.clone());
        let look = move |wiring: &mut Wiring| {
            wiring.raw.get_publishers_info_by_topic(&topic, false).is_ok_and(|it| !it.is_empty())
        };
        async move { node.rewire(look).await == Some(true) }.boxed()
    }

    pub fn send(&mut self, goal: A::Goal) {
        let halves = [0, 1].map(|half| RandomState::new().hash_one(half).to_le_bytes());
        let id = UUID { uuid: halves.concat() };
        let sent = self.goals.request(&A::make_goal_request_msg(id.clone(), goal));
        let accepted = async move {
            let Ok(answer) = sent else { return false };
            answer.await.is_ok_and(|answer| A::destructure_goal_response_msg(answer).0)
        };
        self.sent.push(id);
        (self.stage, self.is_cancelling) = (Stage::Sent(Instant::now(), accepted.boxed()), false);
    }

    pub fn cancel(&mut self) {
        for id in &self.sent {
            let mut request = CancelGoal::Request::default();
            request.goal_info.goal_id = id.clone();
            // The goal's result is the answer that counts.
            drop(self.cancels.request(&request));
        }
        self.is_cancelling = true;
    }

    /// Stops waiting for the last goal.
    pub fn forget(&mut self) {
        self.end(Ending::Lost);
    }

    /// `None` while the last goal is not known to have ended.
    pub fn poll(&mut self) -> Option<Ending<A::Result>> {
        match &mut self.stage {
            Stage::Sent(at, accepted) => {
                let is_late = at.elapsed() > ANSWER_WAIT;
                let accepted = accepted.now_or_never().or(is_late.then_some(false))?;
                // A cancellation may have overtaken its goal.
                if self.is_cancelling || !accepted {
                    self.cancel();
                }
                match self.sent.pop().filter(|_| accepted) {
                    Some(id) => (self.stage, self.sent) = (self.running(id.clone()), vec![id]),
                    None => self.end(Ending::Lost),
                }
            }
            Stage::Running(ending) => {
                let ending = ending.now_or_never()?;
                self.end(ending);
            }
            Stage::Ended(ending) => return Some(ending.clone()),
        }
        self.poll()
    }

    fn end(&mut self, ending: Ending<A::Result>) {
        (self.stage, self.sent) = (Stage::Ended(ending), Vec::new());
    }

    fn running(&self, id: UUID) -> Stage<A::Result> {
        let asked = self.results.request(&A::make_result_request_msg(id));
        let ending = async move {
            let Ok(answer) = asked else { return Ending::Lost };
            match answer.await.map(A::destructure_result_response_msg) {
                Ok((status, _)) if status == GoalStatus::Succeeded.to_rcl() => Ending::Succeeded,
                Ok((status, _)) if status == GoalStatus::Canceled.to_rcl() => Ending::Cancelled,
                Ok((status, result)) if status == GoalStatus::Aborted.to_rcl() => {
                    Ending::Aborted(result)
                }
                _ => Ending::Lost,
            }
        };
        Stage::Running(ending.boxed())
    }
}
