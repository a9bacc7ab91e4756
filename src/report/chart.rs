//! A plot described by the stored columns that it shows.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Axis {
    /// The quantity and its unit, such as `distance (m)`.
    pub label: String,
    /// Fitted to the data when not given.
    pub range: Option<[f64; 2]>,
    pub logarithmic: bool,
    /// The column holds names, not numbers.
    pub categories: bool,
    /// Stored values are multiplied by this for display, such as 1000 from metres to millimetres.
    pub factor: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Style {
    /// For x that only grows. Long ones are thinned with their peaks kept. An empty y leaves a gap.
    #[default]
    Line,
    /// A line that holds each value until the next.
    Steps,
    /// A track in the plane. An empty row of x and y lifts the pen.
    Path,
    Points,
    /// Small dots, for clouds of thousands.
    Dots,
    Bars,
    /// The area from y up to the `extra` column.
    Band,
    /// A stroke from x, y to the two `extra` columns.
    Segments,
    /// Cells of a regular grid, coloured by the `extra` column. The label titles the colour bar.
    Heat,
}

/// What [`Style::Points`] draws at each position.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mark {
    #[default]
    Dot,
    /// For failures, which must stand out by more than colour.
    Cross,
    /// The series' label, which then stays out of the legend.
    Label,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Series {
    /// An empty label stays out of the legend.
    pub label: String,
    pub style: Style,
    pub table: String,
    pub x: String,
    pub y: String,
    pub extra: Vec<String>,
    /// Only rows with these texts in these columns are drawn.
    pub filters: Vec<(String, String)>,
    /// One series is drawn for each text in this column, which replaces `{}` in the label.
    pub group: Option<String>,
    /// An index into the palette; by default the next unused colour.
    pub colour: Option<usize>,
    pub dashed: bool,
    pub mark: Mark,
}

/// The palette's index of the grey for context, such as walls.
pub const GREY: usize = 100;
/// The palette's index of black.
pub const BLACK: usize = 101;

impl Series {
    pub fn new(style: Style, label: impl Into<String>, table: &str, x: &str, y: &str) -> Self {
        Self {
            label: label.into(),
            style,
            table: table.to_owned(),
            x: x.to_owned(),
            y: y.to_owned(),
            ..Self::default()
        }
    }

    pub fn line(label: impl Into<String>, table: &str, x: &str, y: &str) -> Self {
        Self::new(Style::Line, label, table, x, y)
    }

    pub fn extra(mut self, columns: &[&str]) -> Self {
        self.extra = columns.iter().map(|column| (*column).to_owned()).collect();
        self
    }

    pub fn only(mut self, column: &str, text: impl ToString) -> Self {
        self.filters.push((column.to_owned(), text.to_string()));
        self
    }

    pub fn group_by(mut self, column: &str) -> Self {
        self.group = Some(column.to_owned());
        self
    }

    /// The label of one of its groups.
    pub(super) fn label_of(&self, group: &str) -> String {
        if self.group.is_some() { self.label.replace("{}", group) } else { self.label.clone() }
    }

    pub fn colour(mut self, index: usize) -> Self {
        self.colour = Some(index);
        self
    }

    pub fn mark(mut self, mark: Mark) -> Self {
        self.mark = mark;
        self
    }

    pub fn dashed(mut self) -> Self {
        self.dashed = true;
        self
    }
}

/// A stored PNG or JPEG behind the data, such as a map.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Backdrop {
    pub file: String,
    /// The data coordinates of the picture's left and right edges.
    pub x: [f64; 2],
    /// The lower and the higher data coordinate of its other edges. The picture is drawn upright.
    pub y: [f64; 2],
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Chart {
    /// The plot is stored as `NAME.svg`.
    pub name: String,
    pub title: String,
    /// A sentence below the plot, on how to read it.
    pub note: String,
    pub x: Axis,
    pub y: Axis,
    /// A unit is as long on both axes.
    pub equal_scale: bool,
    /// y grows downwards, as in a picture.
    pub y_down: bool,
    pub backdrop: Option<Backdrop>,
    pub series: Vec<Series>,
    /// Labelled horizontal lines, such as a limit, in displayed units.
    pub levels: Vec<(String, f64)>,
}

impl Chart {
    pub fn new(name: &str, title: impl Into<String>, x_label: &str, y_label: &str) -> Self {
        let axis = |label: &str| Axis { label: label.to_owned(), ..Axis::default() };
        Self { name: name.to_owned(), title: title.into(), x: axis(x_label), y: axis(y_label), ..Self::default() }
    }

    /// A view from above, in metres.
    pub fn plan_view(name: &str, title: impl Into<String>) -> Self {
        Self { equal_scale: true, ..Self::new(name, title, "x (m)", "y (m)") }
    }

    /// The names of the stored files that it is drawn from.
    pub fn files_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let tables = self.series.iter_mut().map(|series| &mut series.table);
        tables.chain(self.backdrop.as_mut().map(|backdrop| &mut backdrop.file))
    }

    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.note = note.into();
        self
    }

    pub fn level(mut self, label: impl Into<String>, y: f64) -> Self {
        self.levels.push((label.into(), y));
        self
    }
}
