//! Reading a camera from a ROS, OpenCV or Kalibr file, whichever its contents show it to be.

use super::{Camera, Model, tree};
use crate::input::{excerpt, text};
use anyhow::{Result, anyhow, bail};
use serde_json::Value;
use std::path::Path;

const MATRIX_KEYS: [&str; 6] = ["camera_matrix", "cameramatrix", "k", "mtx", "intrinsic_matrix", "m1"];
const DISTORTION_KEYS: [&str; 9] = [
    "distortion_coefficients",
    "distortion_coeffs",
    "distortion",
    "dist_coeffs",
    "dist_coeff",
    "distcoeffs",
    "dist",
    "d",
    "d1",
];

impl Camera {
    /// Reads ROS YAML, `ost.txt`, OpenCV YAML or XML, or the first camera of a Kalibr chain.
    pub fn load(path: &Path) -> Result<Self> {
        let tree = tree::parse(&text::read_text(path, 16 * text::MIB)?, path)?;
        from_tree(tree.get("cam0").unwrap_or(&tree)).map_err(|error| anyhow!("{}: {error}", path.display()))
    }

    /// A camera from the fields of a ROS `CameraInfo`, checked for sense. `model` may be empty.
    pub fn from_parts(size: [u32; 2], matrix: &[f64], model: &str, coefficients: &[f64]) -> Result<Self> {
        let &[fx, skew, cx, below, fy, cy, last_x, last_y, last] = matrix else {
            bail!("the camera matrix has {} numbers; it needs 9, row by row", matrix.len());
        };
        if !matrix.iter().chain(coefficients).all(|number| number.is_finite()) || fx <= 0.0 || fy <= 0.0 {
            bail!("the focal lengths are {fx} and {fy}, or a value is not finite; calibrate the camera");
        }
        if [below, last_x, last_y, last - 1.0].iter().any(|zero| zero.abs() > 1e-9) {
            bail!("the camera matrix is not `fx 0 cx, 0 fy cy, 0 0 1`; if it came from MATLAB, transpose it");
        }
        if skew.abs() > 1e-4 * fx {
            bail!("the camera matrix has a skew of {skew}, which is not supported; calibrate with the skew fixed at 0");
        }
        let ([width, height], mut faults) = (size, Vec::new());
        let model = match model.trim().to_lowercase().replace('-', "_").as_str() {
            "" if coefficients.iter().skip(5).any(|k| *k != 0.0) => Model::Rational,
            "" | "none" | "plumb_bob" | "radtan" | "radial_tangential" => Model::PlumbBob,
            "rational_polynomial" | "rational" => Model::Rational,
            "equidistant" | "equi" | "fisheye" | "kannala_brandt" => Model::Fisheye,
            other => bail!(
                "the distortion model `{}` is not supported; use plumb_bob, rational_polynomial or equidistant",
                excerpt(other)
            ),
        };
        let used = model.coefficient_names().len();
        if coefficients.iter().skip(used).any(|k| *k != 0.0) || (1..4).contains(&coefficients.len()) {
            faults.push(format!(
                "{} takes {used} coefficients, but there are {}",
                model.ros_name(),
                coefficients.len()
            ));
        }
        let off_centre = |centre: f64, side: u32| side > 0 && (centre / f64::from(side) - 0.5).abs() > 0.2;
        let (across, down) = (cx / f64::from(width), cy / f64::from(height));
        // Alone, that may be a cropped sensor. Beside another fault it points to another resolution.
        if !faults.is_empty() && off_centre(cx, width) && off_centre(cy, height) && (across - down).abs() < 0.1 {
            faults.push(format!(
                "the centre ({cx:.0}, {cy:.0}) suits pictures of about {:.0}x{:.0}, not {width}x{height}",
                2.0 * cx,
                2.0 * cy
            ));
        }
        if !faults.is_empty() {
            bail!("the camera is inconsistent: {}; correct the file or calibrate again", faults.join(", and "));
        }
        let distortion = std::array::from_fn(|index| coefficients.get(index).copied().unwrap_or(0.0));
        Ok(Self { width, height, fx, fy, cx, cy, model, distortion })
    }
}

fn from_tree(tree: &Value) -> Result<Camera> {
    if let Some(kind) = tree["camera_model"].as_str().filter(|kind| !kind.trim().eq_ignore_ascii_case("pinhole")) {
        bail!("camera_model: `{}` is not supported; calibrate with a pinhole model", excerpt(kind));
    }
    let matrix = match (numbers_at(tree, &MATRIX_KEYS)?, numbers_at(tree, &["intrinsics"])?.as_deref()) {
        (Some(matrix), _) => matrix,
        (None, Some(&[fx, fy, cx, cy])) => vec![fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0],
        (None, Some(other)) => bail!("intrinsics: has {} numbers; it needs fx, fy, cx and cy", other.len()),
        (None, None) => bail!(
            "holds no `camera_matrix` or `intrinsics`; name a ROS, OpenCV or Kalibr camera file, \
             such as the camera_info.yaml that `robot-cli calibrate` writes"
        ),
    };
    let coefficients = numbers_at(tree, &DISTORTION_KEYS)?
        .ok_or_else(|| anyhow!("holds no `distortion_coefficients`; add them, as five zeros if the lens has none"))?;
    let flagged_fisheye = numbers_at(tree, &["fisheye_model"])?.is_some_and(|flag| flag.iter().any(|on| *on != 0.0));
    let model = match &tree["distortion_model"] {
        Value::String(name) => name,
        Value::Null if flagged_fisheye => "equidistant",
        Value::Null => "",
        other => {
            bail!("distortion_model: `{}` is not a name; write one such as plumb_bob", excerpt(&other.to_string()))
        }
    };
    Camera::from_parts(size_of(tree)?, &matrix, model, &coefficients)
}

fn size_of(tree: &Value) -> Result<[u32; 2]> {
    let sides = match numbers_at(tree, &["resolution", "image_size", "imagesize", "cameraresolution"])? {
        Some(both) => both,
        None => [numbers_at(tree, &["image_width", "width"])?, numbers_at(tree, &["image_height", "height"])?]
            .into_iter()
            .flatten()
            .flatten()
            .collect(),
    };
    match sides[..] {
        [] | [0.0, 0.0] => Ok([0, 0]),
        [width, height] if sides.iter().all(|side| side.fract() == 0.0 && (1.0..1e6).contains(side)) => {
            Ok([width as u32, height as u32])
        }
        _ => bail!("the picture size is given as {sides:?}; write image_width and image_height in whole pixels"),
    }
}

/// The numbers under the first of `keys` that is there, however they are nested.
fn numbers_at(tree: &Value, keys: &[&str]) -> Result<Option<Vec<f64>>> {
    let Some((key, value)) = keys.iter().find_map(|key| Some((key, tree.get(key)?))) else { return Ok(None) };
    let mut numbers = Vec::new();
    collect(value.get("data").unwrap_or(value), &mut numbers)
        .map_err(|word| anyhow!("{key}: `{}` is not a number; write numbers with decimal points", excerpt(&word)))?;
    // Decimal commas split each number in two, which only the stated shape gives away.
    if let (Some(rows), Some(columns)) = (numbers_at(value, &["rows"])?, numbers_at(value, &["cols"])?) {
        let stated: f64 = rows.iter().chain(&columns).product();
        if stated != numbers.len() as f64 {
            bail!("{key}: rows and cols call for {stated} numbers, but data has {}; correct one", numbers.len());
        }
    }
    Ok(Some(numbers))
}

/// Fails with the text that is not a number.
fn collect(value: &Value, numbers: &mut Vec<f64>) -> Result<(), String> {
    match value {
        Value::Number(number) => numbers.extend(number.as_f64()),
        Value::Bool(flag) => numbers.push(f64::from(*flag)),
        Value::Array(items) => items.iter().try_for_each(|item| collect(item, numbers))?,
        Value::String(words) => {
            for word in words.split_whitespace() {
                numbers.push(word.parse().map_err(|_| word.to_owned())?);
            }
        }
        other => return Err(other.to_string()),
    }
    Ok(())
}
