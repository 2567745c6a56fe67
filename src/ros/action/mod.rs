//! An action server for any action type: three services and two topics under `<name>/_action/`.
//!
//! r2r's own server never frees a result, never finishes a cancelled goal, and spins busily once a
//! goal is due to expire. The states of this one are in [`table`]. The other end is a [`Client`].

mod client;
mod table;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub use client::{Client, Ending};
use futures::FutureExt;
use futures::future::BoxFuture;
use parking_lot::Mutex;
use r2r::action_msgs::msg::{GoalInfo, GoalStatus, GoalStatusArray};
use r2r::action_msgs::srv::CancelGoal;
use r2r::unique_identifier_msgs::msg::UUID;
use r2r::{ServiceRequest, WrappedActionTypeSupport};
pub use table::Limits;
use table::{GoalId, State, Summary, Table};
use tokio::sync::watch;

use super::convert::{from_stamp, stamp};
use super::node::{Node, SetupError, WIND_UP};
use super::refusal::Refusal;
use super::wiring::{LATCHED, Publisher, RELIABLE, Wiring, respond};

const EXPIRY_CHECK: Duration = Duration::from_millis(250);
/// At exit, for the client of a goal that was only just accepted to ask for its result.
const LAST_CALL: Duration = Duration::from_millis(500);

pub trait Action:
    WrappedActionTypeSupport<Goal: Send, Result: Send + Sync, Feedback: Send> + 'static
{
    /// Writes a failure into a result.
    fn refuse(result: &mut Self::Result, refusal: Refusal);
}

/// How a handler ends. If the goal was cancelled, it ends as CANCELED either way. If the node is
/// shutting down it ends as ABORTED, and [`Action::refuse`] writes that into the result.
pub struct Outcome<R> {
    pub succeeded: bool,
    pub result: R,
}

/// A handler's view of its goal.
pub struct GoalHandle<A: Action> {
    /// Counts goals in the order of their arrival, which their tasks may not start in.
    pub serial: u64,
    id: GoalId,
    cancelled: watch::Receiver<bool>,
    server: Arc<Server<A>>,
}

impl<A: Action> GoalHandle<A> {
    pub fn is_cancelled(&self) -> bool {
        *self.cancelled.borrow()
    }

    /// Resolves when a client cancels the goal or the node is shutting down.
    pub async fn cancelled(&self) {
        self.cancelled.clone().wait_for(|&cancelled| cancelled).await.ok();
    }

    /// The reason for [`Self::is_cancelled`].
    pub fn why_cancelled(&self) -> Refusal {
        match self.server.table.lock().is_interrupted(self.id) {
            true => Refusal::shutting_down(self.server.node.failure()),
            false => Refusal::cancelled(),
        }
    }

    pub fn feedback(&self, feedback: A::Feedback) {
        self.server.feedback.publish(&A::make_feedback_msg(uuid(self.id), feedback));
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub active_goals: usize,
    pub stored_results: usize,
}

type Handler<A> = Box<
    dyn Fn(
            <A as WrappedActionTypeSupport>::Goal,
            GoalHandle<A>,
        ) -> BoxFuture<'static, Outcome<<A as WrappedActionTypeSupport>::Result>>
        + Send
        + Sync,
>;

type Goals<A> = Table<
    Arc<<A as WrappedActionTypeSupport>::Result>,
    ServiceRequest<<A as WrappedActionTypeSupport>::GetResult>,
>;

pub struct Server<A: Action> {
    name: String,
    node: Node,
    handler: Handler<A>,
    table: Mutex<Goals<A>>,
    /// Counts goals until their results have been sent, which is later than the table does.
    unanswered: watch::Sender<usize>,
    /// Set when the node can wait no longer for its handlers.
    abandoned: watch::Sender<bool>,
    /// Whether the exit has ended a goal whose result nobody had asked for yet.
    has_unclaimed: AtomicBool,
    next_serial: AtomicU64,
    feedback: Publisher<A::FeedbackMessage>,
    status: Publisher<GoalStatusArray>,
}

impl<A: Action> Server<A> {
    /// Serves the action `name`, running `handler` as a task of its own for each accepted goal.
    pub fn start<F: Future<Output = Outcome<A::Result>> + Send + 'static>(
        wiring: &mut Wiring,
        name: &str,
        limits: Limits,
        handler: impl Fn(A::Goal, GoalHandle<A>) -> F + Send + Sync + 'static,
    ) -> Result<Arc<Self>, SetupError> {
        let remapped = wiring.action_name(name)?;
        let part = |part| format!("{remapped}/_action/{part}");
        let server = Arc::new(Self {
            name: name.into(),
            node: wiring.node.clone(),
            handler: Box::new(move |goal, handle| handler(goal, handle).boxed()),
            table: Mutex::new(Table::new(limits)),
            unanswered: watch::Sender::new(0),
            abandoned: watch::Sender::new(false),
            has_unclaimed: AtomicBool::new(false),
            next_serial: AtomicU64::new(0),
            feedback: wiring.publisher(&part("feedback"), RELIABLE.keep_last(100))?,
            status: wiring.publisher(&part("status"), LATCHED)?,
        });
        let [goals, results, cancels] = [(); 3].map(|()| server.clone());
        wiring.service(&part("send_goal"), move |request| goals.on_goal(request))?;
        wiring.service(&part("get_result"), move |request| results.on_result_request(request))?;
        wiring.service(&part("cancel_goal"), move |request| cancels.on_cancel(request))?;
        wiring.node.spawn("expiry", server.clone().expire_results());
        wiring.node.at_exit(server.clone().close());
        Ok(server)
    }

    pub fn load(&self) -> Load {
        let table = self.table.lock();
        Load { active_goals: table.active_goals(), stored_results: table.stored_results() }
    }

    fn on_goal(self: &Arc<Self>, mut request: ServiceRequest<A::SendGoal>) {
        let (id, goal) = A::destructure_goal_request_msg(std::mem::take(&mut request.message));
        let (id, now) = (goal_id(&id), self.node.now());
        let accepted = self
            .table
            .lock()
            .accept(id, now)
            .inspect(|_| self.unanswered.send_modify(|count| *count += 1));
        respond(&self.node, &self.name, request, || {
            A::make_goal_response_msg(accepted.is_ok(), stamp(now))
        });
        match accepted {
            Ok(cancelled) => {
                let serial = self.next_serial.fetch_add(1, Ordering::Relaxed);
                let handle = GoalHandle { serial, id, cancelled, server: self.clone() };
                self.node.spawn("a goal", self.clone().execute(goal, handle));
                self.node.panics().arm();
            }
            Err(why) => self.node.warn(&format!("{}: a goal was rejected: {why}", self.name)),
        }
    }

    async fn execute(self: Arc<Self>, goal: A::Goal, handle: GoalHandle<A>) {
        let id = handle.id;
        self.table.lock().execute(id);
        self.publish_status();
        let handling =
            AssertUnwindSafe(async { (self.handler)(goal, handle).await }).catch_unwind();
        let mut abandoned = self.abandoned.subscribe();
        let handled = tokio::select! {
            handled = handling => handled,
            _ = abandoned.wait_for(|&abandoned| abandoned) => {
                Ok(Outcome { succeeded: false, result: A::Result::default() })
            }
        };
        let outcome = handled.unwrap_or_else(|_| {
            self.node
                .error(&format!("{}: a goal was aborted because its handler panicked", self.name));
            let mut result = A::Result::default();
            A::refuse(
                &mut result,
                Refusal::internal("the goal's handler panicked; see the node's log"),
            );
            Outcome { succeeded: false, result }
        });
        self.finish(id, outcome);
    }

    fn finish(&self, id: GoalId, Outcome { succeeded, mut result }: Outcome<A::Result>) {
        let mut table = self.table.lock();
        let is_interrupted = table.is_interrupted(id);
        if is_interrupted {
            A::refuse(&mut result, Refusal::shutting_down(self.node.failure()));
        }
        let result = Arc::new(result);
        let finished =
            table.finish(id, succeeded && !is_interrupted, result.clone(), Instant::now());
        drop(table);
        if let Some((state, waiting)) = finished {
            self.has_unclaimed.fetch_or(is_interrupted && waiting.is_empty(), Ordering::Relaxed);
            waiting.into_iter().for_each(|request| self.send_result(request, state, &result));
        }
        self.publish_status();
        self.unanswered.send_modify(|count| *count -= 1);
    }

    fn on_result_request(&self, request: ServiceRequest<A::GetResult>) {
        let id = goal_id(&A::destructure_result_request_msg(request.message.clone()));
        let answer = self.table.lock().ask(id, request);
        if let Some((request, state, result)) = answer {
            self.send_result(request, state, &result);
        }
    }

    fn send_result(&self, request: ServiceRequest<A::GetResult>, state: State, result: &A::Result) {
        respond(&self.node, &self.name, request, || {
            A::make_result_response_msg(state as i8, result.clone())
        });
    }

    fn on_cancel(&self, request: ServiceRequest<CancelGoal::Service>) {
        let wanted = &request.message.goal_info;
        let (code, goals) =
            self.table.lock().cancel(goal_id(&wanted.goal_id), from_stamp(&wanted.stamp));
        respond(&self.node, &self.name, request, || CancelGoal::Response {
            return_code: code as i8,
            goals_canceling: goals.iter().map(goal_info).collect(),
        });
        if !goals.is_empty() {
            self.publish_status();
        }
    }

    async fn expire_results(self: Arc<Self>) {
        loop {
            tokio::time::sleep(EXPIRY_CHECK).await;
            self.node.panics().check("expiry");
            let expired = self.table.lock().expire(Instant::now());
            if expired {
                self.publish_status();
            }
        }
    }

    async fn close(self: Arc<Self>) {
        self.table.lock().close();
        let answered = || async {
            self.unanswered.subscribe().wait_for(|&count| count == 0).await.ok();
        };
        if tokio::time::timeout(WIND_UP, answered()).await.is_err() {
            self.node.warn(&format!("{}: a goal is aborted before it has wound up", self.name));
            self.abandoned.send_replace(true);
            answered().await;
        }
        if self.has_unclaimed.load(Ordering::Relaxed) {
            tokio::time::sleep(LAST_CALL).await;
        }
    }

    fn publish_status(&self) {
        // The lock is held while publishing, so that an older list cannot overtake a newer one.
        let table = self.table.lock();
        let status =
            |goal: Summary| GoalStatus { goal_info: goal_info(&goal), status: goal.state as i8 };
        self.status.publish(&GoalStatusArray { status_list: table.listed().map(status).collect() });
    }
}

fn goal_id(id: &UUID) -> GoalId {
    id.uuid.as_slice().try_into().unwrap_or_default()
}

fn uuid(id: GoalId) -> UUID {
    UUID { uuid: id.to_vec() }
}

fn goal_info(goal: &Summary) -> GoalInfo {
    GoalInfo { goal_id: uuid(goal.id), stamp: stamp(goal.stamp) }
}
