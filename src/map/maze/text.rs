//! Mazes drawn in text: our own form, and the micromouse form that it extends.

use super::cell::{Cell, Direction};
use super::hint::{Hint, Sign};
use super::walls::Maze;
use crate::input::{excerpt, text};
use anyhow::{Result, anyhow, bail};
use std::fmt;
use std::path::Path;

const MAX_CELLS_ACROSS: usize = 32;
const NAMES: [&str; 4] = ["east", "north", "west", "south"];
const ARROWS: [char; 4] = ['>', '^', '<', 'v'];

fn is_post(letter: char) -> bool {
    matches!(letter, '+' | 'o' | '.')
}

/// What a micromouse file lacks, and was supplied.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Assumption {
    Start,
    /// The row counts from the top.
    Exit {
        side: Direction,
        column: i32,
        row: i32,
    },
}

impl fmt::Display for Assumption {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Start => write!(formatter, "The maze marks no start, so the robot starts at the bottom left."),
            Self::Exit { side, column, row } => write!(
                formatter,
                "The maze has no exit, so one is opened where it is farthest: {} of column {column}, row {row}.",
                NAMES[side.index()]
            ),
        }
    }
}

#[derive(Debug, PartialEq)]
pub struct MazeFile {
    pub maze: Maze,
    pub assumed: Vec<Assumption>,
}

impl MazeFile {
    pub fn read(path: &Path) -> Result<Self> {
        Maze::parse(&text::read_text(path, text::MIB)?).map_err(|error| anyhow!("{}: {error}", path.display()))
    }
}

/// The start that a drawing marks, with an arrow or without.
#[derive(Clone, Copy)]
struct MarkedStart {
    cell: Cell,
    facing: Option<Direction>,
}

impl Maze {
    /// The maze in a file, and what had to be assumed about it.
    pub fn load(path: &Path) -> Result<(Self, Vec<String>)> {
        let file = MazeFile::read(path)?;
        Ok((file.maze, file.assumed.iter().map(Assumption::to_string).collect()))
    }

    fn parse(text: &str) -> Result<MazeFile> {
        let text = text.to_lowercase();
        let lines: Vec<(usize, &str)> = (1..)
            .zip(text.lines().map(str::trim_end))
            .filter(|(_, line)| !line.is_empty() && !line.trim_start().starts_with('#'))
            .collect();
        let is_posts = |line: &str| line.len() >= 5 && line.len() % 4 == 1 && line.chars().step_by(4).all(is_post);
        let has_posts = |(_, line): &(usize, &str)| is_posts(line.trim_start());
        let (Some(first), Some(last)) = (lines.iter().position(has_posts), lines.iter().rposition(has_posts)) else {
            bail!("no maze is drawn in it; draw rows such as `+---+---+` and `| S     |`, four characters to a cell");
        };
        // A row whose west side is open begins with spaces of its own, so only the top line tells the indent.
        let (top_number, top) = lines[first];
        let (indent, top) = top.split_at(top.len() - top.trim_start().len());
        let columns = top.len() / 4;
        let rows = (last - first) / 2;
        if rows == 0 || columns.max(rows) > MAX_CELLS_ACROSS {
            bail!("the maze is {columns} by {rows} cells; it may have 1 to {MAX_CELLS_ACROSS} each way");
        }
        let mut maze = Self::walled(columns as i32, rows as i32);
        let mut start = None;
        for (index, (number, line)) in lines[first..=last].iter().enumerate() {
            let row = rows as i32 - 1 - index as i32 / 2;
            let Some(line) = line.strip_prefix(indent).filter(|rest| index % 2 == 1 || *rest == rest.trim_start())
            else {
                bail!("line {number}: it is not indented like line {top_number}, the maze's first; line them up");
            };
            let read = match index % 2 {
                0 if is_posts(line) && line.len() / 4 == columns => maze.read_walls_above(row, line),
                0 => Err(anyhow!("expected {columns} walls or gaps between posts, as in `+---+   +`")),
                _ if index == last - first => Err(anyhow!("a row of cells is missing above this one")),
                _ => maze.read_cells(row, line, indent.chars().count(), &mut start),
            };
            read.map_err(|error| anyhow!("line {number}: {error}"))?;
        }
        for (number, line) in
            lines[..first].iter().filter(|(_, line)| line.trim_start().starts_with("hint ")).chain(&lines[last + 1..])
        {
            let hint = maze.read_hint(line).ok_or_else(|| {
                anyhow!("line {number}: `{}` is not a hint in the maze; write `hint COLUMN ROW HEADING ID`, as in `hint 2 0 north 1`", excerpt(line))
            })?;
            maze.hints.push(hint);
        }
        let assumed = maze.complete(start)?;
        Ok(MazeFile { maze, assumed })
    }

    fn read_walls_above(&mut self, row: i32, line: &str) -> Result<()> {
        for (column, wall) in (0..).zip(line.split(is_post).skip(1).take(self.columns as usize)) {
            match wall {
                "   " => self.knock_through(Cell(column, row), Direction::NORTH),
                "---" => {}
                _ => bail!("`{}` is neither a wall (`---`) nor a gap (three spaces)", excerpt(wall)),
            }
        }
        Ok(())
    }

    /// `indent` is how many characters were taken off before `line`; a message counts them, as an editor does.
    fn read_cells(&mut self, row: i32, line: &str, indent: usize, start: &mut Option<MarkedStart>) -> Result<()> {
        let width = 4 * self.columns as usize + 1;
        if let Some((position, _)) =
            line.chars().enumerate().find(|(position, letter)| *letter == '|' && position % 4 != 0)
        {
            let post = ((position + 1) / 4 * 4).min(width - 1);
            bail!(
                "the wall `|` in column {} is not in line with a post; move it to column {}, as a cell is three characters wide",
                indent + position + 1,
                indent + post + 1
            );
        }
        if line.chars().count() > width {
            bail!("the row is wider than the maze's first line; make them the same");
        }
        for (position, letter) in (0..).zip(line.chars().chain(std::iter::repeat(' ')).take(width)) {
            let cell = Cell(position / 4, row);
            let column = indent + position as usize + 1;
            let arrow = ARROWS.iter().position(|arrow| *arrow == letter).map(|index| Direction::ALL[index]);
            match (position % 4, letter) {
                (0, ' ') => self.knock_through(cell, Direction::WEST),
                (0, '|') | (_, ' ') => {}
                (1.., 't' | 'g') => _ = self.treasure.get_or_insert(cell),
                (1.., 'm') => self.minotaurs.push(cell),
                (1.., _) if letter == 's' || arrow.is_some() => match start {
                    Some(earlier) if earlier.cell != cell => bail!("a second start; keep one"),
                    _ => {
                        *start = Some(MarkedStart { cell, facing: arrow.or(start.and_then(|earlier| earlier.facing)) })
                    }
                },
                (0, _) if arrow.is_some() || "stgm".contains(letter) => {
                    bail!(
                        "`{letter}` in column {column} is in line with the posts, where only a wall `|` can be; move it into its cell"
                    )
                }
                _ => bail!(
                    "`{}` in column {column} is unknown; walls are `|`, and cells hold S, ^, >, v, <, T or M",
                    excerpt(&letter.to_string())
                ),
            }
        }
        Ok(())
    }

    fn read_hint(&self, line: &str) -> Option<Hint> {
        let words: Vec<&str> = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect();
        let ["hint", column, row, heading, id] = words[..] else { return None };
        let junction = Cell(column.parse().ok()?, self.rows - 1 - i32::from(row.parse::<u8>().ok()?));
        let arrival = Direction::ALL[NAMES.iter().position(|name| *name == heading)?];
        self.index(junction).and(Some(Hint { junction, arrival, sign: Sign::of_marker(id.parse().ok()?)? }))
    }

    /// Supplies what a micromouse file lacks.
    fn complete(&mut self, start: Option<MarkedStart>) -> Result<Vec<Assumption>> {
        let mut assumed = Vec::new();
        let MarkedStart { cell, facing } = start.unwrap_or_else(|| {
            assumed.push(Assumption::Start);
            MarkedStart { cell: Cell(0, 0), facing: None }
        });
        let facing = facing.or(self.ways(cell).next()).unwrap_or(Direction::NORTH);
        self.start = cell;
        self.facing = facing;
        if self.exits().next().is_none()
            && let Some(&(cell, side)) = self.rim_by_distance().last()
        {
            self.knock_through(cell, side);
            let Cell(column, row) = cell;
            assumed.push(Assumption::Exit { side, column, row: self.rows - 1 - row });
        }
        if self.route_length().is_none() {
            bail!("no exit can be reached from the start; take out a wall");
        }
        if self.hints.is_empty() {
            self.lay_hints();
        }
        Ok(assumed)
    }

    /// The maze in the form that [`Maze::load`] reads.
    pub fn to_text(&self) -> String {
        let mut text = String::new();
        for row in (-1..self.rows).rev() {
            let cells = || (0..=self.columns).map(|column| Cell(column, row));
            let walls = cells().map(|cell| if self.is_open(cell, Direction::NORTH) { "+   " } else { "+---" });
            let sides = cells().map(|cell| {
                let item = match cell {
                    _ if cell == self.start => ARROWS[self.facing.index()],
                    _ if Some(cell) == self.treasure => 'T',
                    _ if self.minotaurs.contains(&cell) => 'M',
                    _ => ' ',
                };
                format!("{} {item} ", if self.is_open(cell, Direction::WEST) { ' ' } else { '|' })
            });
            text += &format!("{}\n{}\n", walls.collect::<String>().trim_end(), sides.collect::<String>().trim_end());
        }
        for Hint { junction, arrival, sign } in &self.hints {
            text += &format!(
                "hint {} {} {} {}\n",
                junction.0,
                self.rows - 1 - junction.1,
                NAMES[arrival.index()],
                sign.marker()
            );
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::super::generate::Recipe;
    use super::*;
    use crate::robot::random::generator;

    #[test]
    fn a_micromouse_file_gets_a_start_an_exit_and_hints() {
        let MazeFile { maze, assumed } =
            Maze::parse("A title\n\no---o---o\n|     G |\no   o---o\n|       |\no---o---o\n").unwrap();
        assert_eq!(
            (maze.start, maze.treasure, maze.route_length(), assumed.len()),
            (Cell(0, 0), Some(Cell(1, 1)), Some(2.5), 2)
        );
    }

    #[test]
    fn a_written_maze_reads_back_the_same() {
        for seed in 0..50 {
            let recipe = Recipe { columns: 5, rows: 4, loops: 2, minotaurs: 1, starts_in_dead_end: false };
            let maze = Maze::generate(recipe, &mut generator(seed, 0));
            assert_eq!(Maze::parse(&maze.to_text().to_uppercase()).unwrap().maze, maze);
        }
    }

    #[test]
    fn an_indented_maze_is_the_same_maze() {
        let plain = "# A note\nhint 1 0 east 0\n+---+---+\n  >     |\n+---+---+\n";
        for indent in ["  ", "    ", "\t"] {
            let indented: String = plain.lines().map(|line| format!("{indent}{line}\n")).collect();
            assert_eq!(Maze::parse(&indented).unwrap(), Maze::parse(plain).unwrap());
        }
    }

    #[test]
    fn what_is_out_of_line_is_told_where_to_go() {
        let cases = [
            ("+---+---+\n| >  |  |\n+---+   +", ["line 2", "column 6", "to column 5"]),
            ("  +---+---+\n  | >      |\n  +---+   +", ["line 2", "column 12", "to column 11"]),
            ("+---+---+\n|   >   |\n+---+   +", ["line 2", "column 5", "into its cell"]),
            ("  +---+\n  | > |\n+   +", ["line 3", "indented", "line 1"]),
        ];
        for (text, words) in cases {
            let error = Maze::parse(text).unwrap_err().to_string();
            assert!(words.iter().all(|word| error.contains(word)), "{error}");
        }
    }

    #[test]
    fn a_stray_letter_is_named_with_its_line() {
        let error = Maze::parse("+---+\n| x |\n+   +\n").unwrap_err().to_string();
        assert!(error.contains("line 2") && error.contains("`x` in column 3"), "{error}");
    }
}
