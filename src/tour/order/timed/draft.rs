//! A route that is being changed, and may break the rules. It prices a [`Splice`] without making it.

use std::ops::Range;

use super::Place;
use super::label::{Label, Model};

#[derive(Debug, Clone)]
pub enum Piece {
    Forward(Range<usize>),
    Backward(Range<usize>),
    New(Place),
}

/// Puts pieces in place of a stretch of the stops.
pub struct Splice {
    pub stretch: Range<usize>,
    pub pieces: [Piece; 3],
    /// The value that it adds.
    pub gain: f64,
}

/// What broken rules and values count as, against a unit of cost.
#[derive(Debug, Clone, Copy)]
pub struct Weights {
    pub excess: f64,
    pub value: f64,
}

/// The state at a stop. All but the label are sums up to it.
#[derive(Clone, Copy)]
struct Mark {
    label: Label,
    excess: f64,
    /// Of the legs, and of the same legs the other way.
    forward: f64,
    backward: f64,
}

pub struct Draft<'a> {
    model: &'a Model<'a>,
    /// With the start at both ends.
    pub stops: Vec<Place>,
    /// By place. 0 for a goal that is left out.
    pub positions: Vec<usize>,
    /// The positions of the chargers.
    pub charges: Vec<usize>,
    pub value: f64,
    marks: Vec<Mark>,
}

impl Piece {
    pub const NONE: Self = Self::Forward(0..0);
}

impl Splice {
    /// Takes a stretch out, and puts a piece in before the stop `gap`, which is not inside it.
    pub fn moving(out: Range<usize>, piece: Piece, gap: usize, gain: f64) -> Option<Self> {
        let (stretch, pieces) = if gap <= out.start {
            (gap..out.end, [piece, Piece::Forward(gap..out.start), Piece::NONE])
        } else {
            (out.start..gap, [Piece::Forward(out.end..gap), piece, Piece::NONE])
        };
        (gap <= out.start || gap >= out.end).then_some(Self { stretch, pieces, gain })
    }
}

impl<'a> Draft<'a> {
    pub fn new(model: &'a Model<'a>, stops: &[Place]) -> Self {
        let mut draft = Self {
            model,
            stops: [&[Place::START], stops, &[Place::START]].concat(),
            positions: vec![0; model.terms.len()],
            charges: Vec::new(),
            value: stops.iter().map(|&stop| model.value(stop)).sum(),
            marks: vec![Mark { label: model.start(), excess: 0.0, forward: 0.0, backward: 0.0 }],
        };
        draft.mark_from(1);
        draft
    }

    pub fn between_ends(&self) -> &[Place] {
        &self.stops[1..self.stops.len() - 1]
    }

    pub fn cost(&self) -> f64 {
        self.marks[self.marks.len() - 1].label.cost
    }

    pub fn excess(&self) -> f64 {
        self.marks[self.marks.len() - 1].excess
    }

    /// The position of the first stop that breaks a rule.
    pub fn first_breach(&self) -> Option<usize> {
        self.marks.iter().position(|mark| mark.excess > 0.0)
    }

    /// Whether a splice makes things no more than `leeway` worse. Most fail on their legs alone.
    pub fn allows(&self, splice: &Splice, weights: Weights, leeway: f64) -> bool {
        let (model, Range { start, end }) = (self.model, splice.stretch.clone());
        let limit =
            self.cost() + weights.excess * self.excess() + weights.value * splice.gain + leeway;
        let Mark { mut label, mut excess, .. } = self.marks[start - 1];
        let (mut from, mut rest) = (self.stops[start - 1], self.legs_after(splice));
        let is_within = |label: &Label, excess: f64, rest: f64| {
            label.cost + rest + weights.excess * excess <= limit
        };
        if !is_within(&label, excess, rest) {
            return false;
        }
        let mut go = |to: Place, old: Option<&Mark>| {
            rest -= model.leg(from, to).cost;
            excess += step(model, &mut label, std::mem::replace(&mut from, to), to);
            // A robot that is no better off than before will hardly break the rules less from here on.
            let old = old.filter(|old| label.lags(&old.label));
            is_within(&label, excess + old.map_or(0.0, |old| self.excess() - old.excess), rest)
        };
        self.spliced(splice).all(|to| go(to, None))
            && self.stops[end..].iter().zip(&self.marks[end..]).all(|(&to, old)| go(to, Some(old)))
    }

    pub fn make(&mut self, splice: &Splice) {
        let stops: Vec<Place> = self.spliced(splice).collect();
        for gone in self.stops.splice(splice.stretch.clone(), stops) {
            self.positions[gone.0] = 0;
        }
        self.value += splice.gain;
        self.mark_from(splice.stretch.start);
    }

    fn mark_from(&mut self, first: usize) {
        let model = self.model;
        self.marks.truncate(first);
        self.charges.retain(|&position| position < first);
        let mut mark = self.marks[first - 1];
        for position in first..self.stops.len() {
            let (from, to) = (self.stops[position - 1], self.stops[position]);
            mark.excess += step(model, &mut mark.label, from, to);
            mark.forward += model.leg(from, to).cost;
            mark.backward += model.leg(to, from).cost;
            self.marks.push(mark);
            self.positions[to.0] = position;
            self.charges.extend(model.is_charger(to).then_some(position));
        }
    }

    /// The cost of the legs from the stop before a splice to the end.
    fn legs_after(&self, splice: &Splice) -> f64 {
        let (marks, stops) = (&self.marks, &self.stops);
        let (mut from, mut sum) = (stops[splice.stretch.start - 1], 0.0);
        let rest = Piece::Forward(splice.stretch.end..stops.len());
        for piece in splice.pieces.iter().chain([&rest]) {
            let (first, last, inside) = match *piece {
                Piece::New(place) => (place, place, 0.0),
                Piece::Forward(Range { start, end }) if start < end => {
                    (stops[start], stops[end - 1], marks[end - 1].forward - marks[start].forward)
                }
                Piece::Backward(Range { start, end }) if start < end => {
                    (stops[end - 1], stops[start], marks[end - 1].backward - marks[start].backward)
                }
                _ => continue,
            };
            sum += self.model.leg(std::mem::replace(&mut from, last), first).cost + inside;
        }
        sum
    }

    fn spliced(&self, splice: &Splice) -> impl Iterator<Item = Place> {
        splice.pieces.iter().flat_map(move |piece| {
            let positions = match piece {
                Piece::Forward(stretch) | Piece::Backward(stretch) => stretch.clone(),
                Piece::New(_) => 0..1,
            };
            positions.map(move |position| match piece {
                Piece::Forward(_) => self.stops[position],
                Piece::Backward(stretch) => self.stops[stretch.start + stretch.end - 1 - position],
                Piece::New(place) => *place,
            })
        })
    }
}

/// Each charger is left as soon as may be, which is best unless the next one is slower.
fn step(model: &Model, label: &mut Label, from: Place, to: Place) -> f64 {
    let excess = model.go(label, from, to);
    if model.is_charger(to) {
        *label = model.dock(label, to, label.early_s);
    }
    excess
}
