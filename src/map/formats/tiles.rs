//! Grids drawn with one character to a cell: `X` and spaces, and the MovingAI benchmarks.

use super::file::{Format, MapFile};
use crate::input::excerpt;
use crate::map::grid::{Grid, Layout, Occupancy};
use crate::robot::Pose;
use anyhow::{Result, anyhow, bail};

/// Numbered lines, from the top, as a grid with cells of one metre.
fn grid_of(lines: &[(usize, &str)], columns: usize, legend: &str, is_free: fn(char) -> Option<bool>) -> Result<Grid> {
    let layout = Layout::checked(columns, lines.len(), 1.0, Pose::default()).map_err(anyhow::Error::msg)?;
    let mut cells = vec![Occupancy::Free; layout.count()];
    for ((number, line), row) in lines.iter().zip(cells.chunks_mut(columns).rev()) {
        for (column, (letter, cell)) in line.chars().zip(row).enumerate() {
            let is_free = is_free(letter)
                .ok_or_else(|| anyhow!("line {number}: {letter:?} in column {} is unknown; {legend}", column + 1))?;
            *cell = if is_free { Occupancy::Free } else { Occupancy::Occupied };
        }
    }
    Ok(Grid { layout, cells })
}

/// What follows `word` at the start of `line`, in any case.
fn after<'a>(line: &'a str, word: &str) -> Option<&'a str> {
    let (head, rest) = line.trim_start().split_at_checked(word.len())?;
    head.eq_ignore_ascii_case(word).then_some(rest)
}

fn column_and_row(text: &str) -> Option<[i32; 2]> {
    let parts = text.split([',', ';', ':', '=', '(', ')', '[', ']', ' ', '\t']).filter(|part| !part.is_empty());
    parts.map(|part| part.parse().ok()).collect::<Option<Vec<i32>>>()?.try_into().ok()
}

pub(super) fn parse_text(contents: &str) -> Result<MapFile> {
    const LEGEND: &str =
        "a text grid has X for walls and spaces for floor, and other maps are ROS YAML, MovingAI or mazes";
    let mut rows = Vec::new();
    let mut start = None;
    let mut goal = None;
    for (number, line) in (1..).zip(contents.lines().map(str::trim_end)) {
        let mark = ["start", "end", "goal"].into_iter().find_map(|word| Some((word, after(line, word)?)));
        let Some((word, rest)) = mark else {
            rows.push((number, line));
            continue;
        };
        let location = column_and_row(rest)
            .ok_or_else(|| anyhow!("line {number}: `{}` is not a cell; write `{word} COLUMN, ROW`", excerpt(line)))?;
        let mark = if word == "start" { &mut start } else { &mut goal };
        if mark.replace(location).is_some_and(|earlier| earlier != location) {
            bail!("line {number}: a second `{word}`; keep one");
        }
    }
    let is_drawn = |(_, line): &(usize, &str)| !line.is_empty();
    let Some((first, last)) = rows.iter().position(is_drawn).zip(rows.iter().rposition(is_drawn)) else {
        bail!("no map is drawn in it; {LEGEND}");
    };
    let rows = &rows[first..=last];
    let widths = || rows.iter().map(|(number, line)| (*number, line.chars().count()));
    let columns = widths().map(|(_, width)| width).max().unwrap_or(0);
    let grid = grid_of(rows, columns, LEGEND, |letter| match letter {
        'X' | 'x' | '#' => Some(false),
        ' ' | '.' => Some(true),
        _ => None,
    })?;
    // In a grid with a wall all round, an empty line is a slip of the editor and not a row of floor.
    if let Some((number, _)) = widths().find(|(_, width)| *width == 0)
        && widths().all(|(_, width)| width == 0 || width == columns)
    {
        bail!("line {number}: an empty line within the grid; delete it, or draw a row of floor with dots");
    }
    let short = widths().find(|(_, width)| *width < columns);
    let warning =
        short.map(|(number, _)| format!("Line {number} of the map is shorter than others; short rows end in floor."));
    let goals = goal.into_iter().collect();
    Ok(MapFile { start, goals, warnings: warning.into_iter().collect(), ..MapFile::new(grid, Format::Text) })
}

pub(super) fn parse_moving_ai(contents: &str) -> Result<MapFile> {
    let mut lines = (1..).zip(contents.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let header: Vec<_> = lines.by_ref().take_while(|(_, line)| !line.eq_ignore_ascii_case("map")).collect();
    let size = |word: &str| {
        let stated = header.iter().find_map(|(_, line)| after(line, word)?.trim().parse::<usize>().ok());
        stated.ok_or_else(|| anyhow!("the header gives no {word}; add a line such as `{word} 49` before `map`"))
    };
    let columns = size("width")?;
    let height = size("height")?;
    let rows = lines.collect::<Vec<_>>();
    if let Some((number, line)) = rows.iter().find(|(_, line)| line.chars().count() != columns) {
        bail!(
            "line {number}: has {} cells, but the header says `width {columns}`; mend one of them",
            line.chars().count()
        );
    }
    if rows.len() != height {
        bail!("has {} rows, but the header says `height {height}`; the file may be cut short", rows.len());
    }
    let legend = "a MovingAI map has . G S for floor and @ O T W for obstacles";
    let grid = grid_of(&rows, columns, legend, |letter| match letter.to_ascii_uppercase() {
        '.' | 'G' | 'S' => Some(true),
        '@' | 'O' | 'T' | 'W' => Some(false),
        _ => None,
    })?;
    Ok(MapFile::new(grid, Format::MovingAi))
}
