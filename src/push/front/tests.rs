//! Both grid searches against brute force, and at their limits.

use std::collections::{BTreeSet, HashMap};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::map::{Cell, Direction};
use crate::push::front;
use crate::push::paper::pamo;
use crate::push::puzzle::{Ending, Front, Puzzle};
use crate::search::Budget;
use crate::testing;

const SEARCHES: [fn(&Puzzle, &Budget) -> Front; 2] = [front::solve, pamo::solve];

/// `@` is a wall, `o` an object, `S` the start and `G` the goal.
fn drawn(rows: &str) -> Puzzle {
    let marks: Vec<char> = rows.split_whitespace().flat_map(str::chars).collect();
    let height = rows.split_whitespace().count();
    let grid = testing::grid(marks.len() / height, height, 1.0);
    let free = |cell: Cell| marks[cell.index()] != '@';
    let ways = |cell: Cell| {
        let open = |way: &Direction| free(cell) && grid.neighbour(cell, *way).is_some_and(free);
        Direction::STRAIGHT.into_iter().filter(open).map(|way| 1u8 << way.index()).sum()
    };
    let all = |mark| grid.cells().filter(|cell| marks[cell.index()] == mark).collect::<Vec<_>>();
    let start = all('S')[0];
    Puzzle {
        grid,
        moves: grid.cells().map(ways).collect(),
        slides: grid.cells().map(ways).collect(),
        objects: all('o'),
        start,
        goal: all('G').pop().unwrap_or(start),
        push_steps: 1,
        max_pushes: None,
        memory_bytes: 1 << 30,
    }
}

/// A crowded puzzle, at times with slow pushes, a limit on them, an object on the goal, thin walls,
/// or slides that differ from the moves.
fn random(seed: u64, longest_side: usize) -> Puzzle {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let [width, height] = [(); 2].map(|()| rng.random_range(longest_side - 2..=longest_side));
    let mut marks: Vec<u8> =
        (0..width * height).map(|_| b"@ooo........"[rng.random_range(0..12)]).collect();
    marks[rng.random_range(0..width)] = b'S';
    let rows: Vec<_> = marks.chunks(width).map(String::from_utf8_lossy).collect();
    let mut puzzle = drawn(&rows.join(" "));
    puzzle.goal = Cell((marks.len() - 1 - rng.random_range(0..width)) as u32);
    puzzle.push_steps = [1, 1, 2, 5][rng.random_range(0..4)];
    puzzle.max_pushes = rng.random_bool(0.25).then(|| rng.random_range(0..5));
    for _ in 0..rng.random_range(0..2) * width {
        let cell = Cell(rng.random_range(0..marks.len() as u32));
        let way = Direction::from_index(rng.random_range(0..4));
        let Some(next) = puzzle.grid.neighbour(cell, way) else { continue };
        if rng.random_bool(0.7) {
            puzzle.slides[cell.index()] ^= 1 << way.index();
        } else {
            puzzle.moves[cell.index()] &= !(1 << way.index());
            puzzle.moves[next.index()] &= !(1 << way.opposite().index());
        }
    }
    puzzle
}

/// Steps, pushes, the robot's cell, and a bit for each cell with an object.
type State = (u32, u32, Cell, u128);

fn first_state(puzzle: &Puzzle) -> State {
    (0, 0, puzzle.start, puzzle.objects.iter().map(|object| 1 << object.0).sum())
}

fn successors(puzzle: &Puzzle, state: State) -> impl Iterator<Item = State> {
    let (steps, pushes, cell, objects) = state;
    Direction::each_in(puzzle.moves[cell.index()]).filter_map(move |way| {
        let next = puzzle.grid.neighbour(cell, way)?;
        if objects >> next.0 & 1 == 0 {
            return Some((steps + 1, pushes, next, objects));
        }
        let to = puzzle.grid.neighbour(next, way)?;
        let slides = puzzle.slides[next.index()] >> way.index() & 1 == 1;
        let after = objects ^ 1 << next.0 ^ 1 << to.0;
        (slides && after >> to.0 & 1 == 1).then_some((
            steps + puzzle.push_steps,
            pushes + 1,
            next,
            after,
        ))
    })
}

/// Visits every state in order of steps, with no heuristic.
fn brute_force(puzzle: &Puzzle) -> Vec<(u32, u32)> {
    let mut open = BTreeSet::from([first_state(puzzle)]);
    let mut fewest_pushes = HashMap::new();
    let mut front: Vec<(u32, u32)> = Vec::new();
    while let Some(state @ (steps, pushes, cell, objects)) = open.pop_first() {
        let fewest = fewest_pushes.entry((cell, objects)).or_insert(u32::MAX);
        if pushes < *fewest && front.iter().all(|known| pushes < known.1) {
            *fewest = pushes;
            open.extend(successors(puzzle, state));
            if cell == puzzle.goal {
                front.push((steps, pushes));
            }
        }
    }
    match puzzle.max_pushes {
        Some(most) => front.into_iter().filter(|costs| costs.1 <= most).take(1).collect(),
        None => front,
    }
}

/// The costs of the walks, each of which is replayed.
fn checked_costs(puzzle: &Puzzle, front: &Front) -> Vec<(u32, u32)> {
    for walk in &front.walks {
        assert_eq!(walk.cells[0], puzzle.start);
        let step = |state, cell: &Cell| successors(puzzle, state).find(|next| next.2 == *cell);
        let end = walk.cells[1..].iter().try_fold(first_state(puzzle), step).unwrap();
        assert_eq!((end.0, end.1, end.2), (walk.steps, walk.pushes, puzzle.goal));
    }
    front.walks.iter().map(|walk| (walk.steps, walk.pushes)).collect()
}

fn assert_proves(search: fn(&Puzzle, &Budget) -> Front, puzzle: &Puzzle, right: &[(u32, u32)]) {
    let front = search(puzzle, &Budget::unlimited());
    assert_eq!(checked_costs(puzzle, &front), right, "{puzzle:?}");
    assert_eq!(front.ending, Ending::Complete);
    assert!(front.walks.iter().all(|walk| walk.proved));
}

#[test]
fn both_searches_agree_with_brute_force() {
    let mut by_length = [0; 3];
    for seed in 0..1500 {
        let puzzle = random(seed, 5);
        let right = brute_force(&puzzle);
        SEARCHES.into_iter().for_each(|search| assert_proves(search, &puzzle, &right));
        by_length[right.len().min(2)] += 1;
    }
    assert!(by_length.iter().all(|&cases| cases > 10), "{by_length:?}");
}

#[test]
fn the_searches_agree_on_grids_too_large_for_brute_force() {
    let mut compared = 0;
    for seed in 0..400 {
        let puzzle = random(seed, 10);
        let plain =
            pamo::solve(&Puzzle { memory_bytes: 200_000, ..puzzle.clone() }, &Budget::unlimited());
        if plain.ending == Ending::Complete {
            assert_proves(front::solve, &puzzle, &checked_costs(&puzzle, &plain));
            compared += 1;
        }
    }
    assert!(compared > 300, "{compared}");
}

/// A hall of loose objects, in which the plain search drowns, and then `end` on the way to the goal.
fn hall_before(end: &str) -> Puzzle {
    let wall = "@".repeat(end.len());
    drawn(&format!(
        "S.......{wall} .o.o.o..{wall} ..o.o.o.{wall} .o.o.o..{end} ..o.o.o.{wall} \
         .o.o.o..{wall} ........{wall}"
    ))
}

#[test]
fn a_blocked_way_is_proved_without_trying_every_layout() {
    for end in ["oo.G", "o..G", "o.o..G"] {
        assert_proves(front::solve, &Puzzle { memory_bytes: 100_000, ..hall_before(end) }, &[]);
    }
}

#[test]
fn a_goal_that_can_only_be_buried_is_proved_out_of_reach() {
    // Either push puts an object on the goal, from where it cannot be moved.
    let puzzle = drawn("S.......oG .o.o.o...o ..o.o.o... .o.o.o.... ..........");
    for max_pushes in [None, Some(50)] {
        assert_proves(
            front::solve,
            &Puzzle { memory_bytes: 100_000, max_pushes, ..puzzle.clone() },
            &[],
        );
    }
}

#[test]
fn at_any_memory_limit_walks_are_valid_and_proofs_are_true() {
    for search in SEARCHES {
        let mut cut_short_with_a_walk = 0;
        for seed in 0..60 {
            let puzzle = random(seed, 10);
            let right = checked_costs(&puzzle, &front::solve(&puzzle, &Budget::unlimited()));
            for memory_bytes in [0, 3000, 8000, 12_000, 16_000, 24_000] {
                let front =
                    search(&Puzzle { memory_bytes, ..puzzle.clone() }, &Budget::unlimited());
                let costs = checked_costs(&puzzle, &front);
                for (walk, costs) in front.walks.iter().zip(&costs) {
                    assert!(!walk.proved || right.contains(costs), "{puzzle:?}");
                }
                if front.ending == Ending::Complete {
                    assert_eq!(costs, right);
                } else {
                    assert_eq!(front.ending, Ending::OutOfMemory);
                    cut_short_with_a_walk += usize::from(!costs.is_empty());
                }
            }
        }
        assert!(cut_short_with_a_walk > 0);
    }
}

#[test]
fn a_cancelled_search_proves_nothing() {
    let budget = Budget::unlimited();
    budget.cancel();
    for search in SEARCHES {
        assert_eq!(search(&hall_before("G"), &budget).ending, Ending::OutOfTime);
    }
}
