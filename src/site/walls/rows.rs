//! Rows of intervals, each row in order from left to right.

/// The left and the right edge.
pub type Run = (f64, f64);

#[derive(Debug)]
pub struct Rows {
    runs: Vec<Run>,
    /// Row `r` owns `runs[starts[r]..starts[r + 1]]`.
    starts: Vec<usize>,
}

impl Rows {
    /// `runs_in` gives a row's runs by their left edges. Those that touch or overlap become one.
    pub fn new<R: Iterator<Item = Run>>(count: usize, mut runs_in: impl FnMut(usize) -> R) -> Self {
        let (mut runs, mut starts) = (Vec::<Run>::new(), vec![0]);
        for row in 0..count {
            for run in runs_in(row) {
                match runs[starts[row]..].last_mut() {
                    Some(last) if last.1 >= run.0 => last.1 = last.1.max(run.1),
                    _ => runs.push(run),
                }
            }
            starts.push(runs.len());
        }
        Self { runs, starts }
    }

    /// A row for each `depth` of these, which covers what any of them does.
    pub fn banded(&self, depth: usize) -> Self {
        Self::new(self.len().div_ceil(depth), |band| {
            let [first, end] = [band, band + 1].map(|it| self.starts[(it * depth).min(self.len())]);
            let mut runs = self.runs[first..end].to_vec();
            runs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            runs.into_iter()
        })
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn has_runs(&self) -> bool {
        !self.runs.is_empty()
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[Run] {
        &self.runs[self.starts[row]..self.starts[row + 1]]
    }

    /// The runs of a row that touch an interval.
    #[inline]
    pub fn touching(&self, row: usize, (left, right): Run) -> impl Iterator<Item = &Run> {
        let runs = self.row(row);
        runs[runs.partition_point(|run| run.1 < left)..]
            .iter()
            .take_while(move |run| run.0 <= right)
    }

    /// How far it is along a row to the nearest run.
    #[inline]
    pub fn distance(&self, row: usize, x: f64) -> f64 {
        let runs = self.row(row);
        let next = runs.partition_point(|run| run.1 < x);
        let right = runs.get(next).map_or(f64::INFINITY, |run| (run.0 - x).max(0.0));
        runs[..next].last().map_or(right, |run| right.min(x - run.1))
    }
}
