//! A node's life: set-up, a thread that spins it, and a clean exit on SIGINT or SIGTERM.

mod panic_injection;
mod supervision;

use std::panic;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use futures::future::{BoxFuture, join_all};
use parking_lot::Mutex;
use r2r::LogSeverity;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{oneshot, watch};

use self::panic_injection::PanicInjection;
use super::parameters::Parameters;
use super::wiring::Wiring;

/// Why a node cannot start.
pub type SetupError = Box<dyn std::error::Error + Send + Sync>;

/// How long running goals get to wind up at exit.
pub const WIND_UP: Duration = Duration::from_secs(3);
/// How long it may then take to answer those that have not.
const LAST_ANSWERS: Duration = Duration::from_secs(1);
/// How long the middleware then gets to deliver their results.
const LINGER: Duration = Duration::from_millis(150);
/// A smaller step back is a clock being trimmed, after which stamps still mean what they did.
const LEAST_JUMP: Duration = Duration::from_millis(100);

/// Work for the spin thread; `None` ends it.
type Errand = Option<Box<dyn FnOnce(&mut Wiring) + Send>>;

/// What any thread may do with the node.
#[derive(Clone)]
pub struct Node(Arc<Shared>);

struct Shared {
    full_name: String,
    logger: String,
    clock: Arc<std::sync::Mutex<r2r::Clock>>,
    last_time: Mutex<Duration>,
    jumps_back: AtomicU64,
    failure: watch::Sender<Option<String>>,
    panics: PanicInjection,
    errands: mpsc::Sender<Errand>,
    at_exit: Mutex<Vec<BoxFuture<'static, ()>>>,
}

impl Node {
    pub fn full_name(&self) -> &str {
        &self.0.full_name
    }

    /// ROS time, which follows `/clock` with `use_sim_time`.
    pub fn now(&self) -> Duration {
        let mut last = self.0.last_time.lock();
        let now = self.0.clock.lock().ok().and_then(|mut clock| clock.get_now().ok());
        let now = now.unwrap_or_default();
        let back = std::mem::replace(&mut *last, now).saturating_sub(now);
        if back >= LEAST_JUMP {
            self.0.jumps_back.fetch_add(1, Ordering::Relaxed);
            self.warn(&format!("the clock has jumped back by {:.2} s", back.as_secs_f64()));
        }
        now
    }

    /// How often [`Self::now`] has found the clock set back. It is read after every spin.
    pub fn jumps_back(&self) -> u64 {
        self.0.jumps_back.load(Ordering::Relaxed)
    }

    pub fn panics(&self) -> &PanicInjection {
        &self.0.panics
    }

    pub fn info(&self, message: &str) {
        self.log(LogSeverity::Info, message);
    }

    pub fn warn(&self, message: &str) {
        self.log(LogSeverity::Warn, message);
    }

    pub fn error(&self, message: &str) {
        self.log(LogSeverity::Error, message);
    }

    fn log(&self, severity: LogSeverity, message: &str) {
        r2r::log(&super::convert::text(message), &self.0.logger, "", 0, severity);
    }

    /// Runs `change` on the spin thread, to add topics or clients to a running node. It waits for
    /// the current spin to end, so make related changes in one call. `None` if the node has stopped.
    pub async fn rewire<T: Send + 'static>(
        &self,
        change: impl FnOnce(&mut Wiring) -> T + Send + 'static,
    ) -> Option<T> {
        let (done, outcome) = oneshot::channel();
        self.0.errands.send(Some(Box::new(|wiring| drop(done.send(change(wiring)))))).ok()?;
        outcome.await.ok()
    }

    /// Runs `wind_up` after a signal or a failure, while the node still spins.
    pub fn at_exit(&self, wind_up: impl Future<Output = ()> + Send + 'static) {
        self.0.at_exit.lock().push(Box::pin(wind_up));
    }
}

/// The whole of a node's `main`. `set_up` reads the parameters and creates the topics and actions.
pub fn run(
    name: &str,
    set_up: impl FnOnce(&mut Wiring, &mut Parameters) -> Result<(), SetupError>,
) -> ExitCode {
    let outcome =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build().map(
            |runtime| {
                let outcome = runtime.block_on(live(name, set_up));
                // A planner that ignored its cancellation must not hold up the exit.
                runtime.shutdown_background();
                outcome
            },
        );
    match outcome.unwrap_or_else(|error| Err(error.into())) {
        Ok(status) => status,
        Err(error) => {
            eprintln!("{name}: error: {error}");
            ExitCode::from(2)
        }
    }
}

async fn live(
    name: &str,
    set_up: impl FnOnce(&mut Wiring, &mut Parameters) -> Result<(), SetupError>,
) -> Result<ExitCode, SetupError> {
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let raw = r2r::Node::create(context()?, name, "")?;
    let (errands, inbox) = mpsc::channel();
    let node = Node(Arc::new(Shared {
        full_name: raw.fully_qualified_name()?,
        logger: raw.logger().into(),
        clock: raw.get_ros_clock(),
        last_time: Mutex::default(),
        jumps_back: AtomicU64::new(0),
        failure: watch::Sender::new(None),
        panics: PanicInjection::from_environment()?,
        errands,
        at_exit: Mutex::default(),
    }));
    let mut parameters = Parameters::given_to(&raw)?;
    let mut wiring = Wiring::new(raw, node.clone());
    if parameters.flag("use_sim_time", false)? {
        wiring.raw.get_time_source().enable_sim_time(&mut wiring.raw)?;
    }
    set_up(&mut wiring, &mut parameters)?;
    parameters.serve(&mut wiring)?;

    let runtime = tokio::runtime::Handle::current();
    let spinner = thread::Builder::new().name("spin".into()).spawn(move || {
        let _callbacks_may_spawn = runtime.enter();
        spin(wiring, &inbox);
    })?;
    let mut failure = node.0.failure.subscribe();
    node.info("ready");
    tokio::select! {
        _ = interrupt.recv() => {}
        _ = terminate.recv() => {}
        _ = failure.wait_for(Option::is_some) => {}
    }

    let wind_ups = std::mem::take(&mut *node.0.at_exit.lock());
    if tokio::time::timeout(WIND_UP + LAST_ANSWERS, join_all(wind_ups)).await.is_err() {
        node.warn("exiting although a goal has not ended");
    }
    tokio::time::sleep(LINGER).await;
    node.0.errands.send(None).ok();
    tokio::task::spawn_blocking(|| spinner.join()).await.ok();
    Ok(if node.failure().is_some() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Goes on after a panic, since the goals that the node then ends must still be answered.
fn spin(mut wiring: Wiring, inbox: &mpsc::Receiver<Errand>) {
    let node = wiring.node.clone();
    loop {
        let spun = node.vital("spin", || {
            node.panics().check("spin");
            wiring.spin_once();
        });
        if spun.is_none() {
            thread::sleep(LINGER);
        }
        for errand in inbox.try_iter() {
            let Some(errand) = errand else { return };
            node.vital("spin", || errand(&mut wiring));
        }
    }
}

/// r2r reports bad ROS arguments and unreadable parameter files by panicking.
fn context() -> Result<r2r::Context, SetupError> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let context = panic::catch_unwind(r2r::Context::create);
    panic::set_hook(hook);
    let context = context.map_err(|cause| {
        format!(
            "ROS cannot start: {}",
            cause.downcast_ref::<String>().map_or("check its arguments", String::as_str)
        )
    })?;
    Ok(context?)
}
