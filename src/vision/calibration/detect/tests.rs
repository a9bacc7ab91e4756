//! The detectors against rendered pictures, whose corners are known exactly.

use super::*;
use crate::config::Config;
use crate::vision::calibration::sample::{self, PhotoRenderer};
use crate::vision::calibration::{Corner, Point, View};
use crate::vision::markers::Dictionary;
use image::imageops;

fn board(typed: &str) -> Board {
    let size: BoardSize = typed.parse().unwrap();
    let markers = match size.kind {
        BoardKind::Charuco => Some(Markers::new(Dictionary::load("5x5_100").unwrap(), 0.7)),
        BoardKind::Aprilgrid => Some(Markers::new(Dictionary::load("aprilgrid").unwrap(), 1.0)),
        _ => None,
    };
    Board { size, markers }
}

/// A picture of the board, and the true pixel of each position.
fn photo(board: &Board, index: usize) -> (GrayImage, View) {
    let settings = Config::of("fenrir").render;
    let sample::Photo { picture, pose } =
        PhotoRenderer::new(sample::camera(), board, settings).unwrap().photo(index, 7);
    let [min, max] = board.size.bounds();
    let corner = |position: Point| {
        let point = pose * nalgebra::Point3::from((position - (min + max) / 2.0).push(0.0));
        Corner { position, pixel: sample::camera().project(point.coords).unwrap() }
    };
    (picture, board.size.positions().into_iter().map(corner).collect())
}

fn worst_error(found: &[Corner], truth: &[Corner], same_position: bool) -> f64 {
    let error = |corner: &Corner| {
        let others = truth.iter().filter(|other| !same_position || other.position == corner.position);
        others.map(|other| (other.pixel - corner.pixel).norm()).fold(f64::MAX, f64::min)
    };
    found.iter().map(error).fold(0.0, f64::max)
}

#[test]
fn every_kind_of_board_is_found_to_a_tenth_of_a_pixel() {
    for (index, typed) in ["chessboard:9x6", "charuco:7x6", "circles:7x6", "acircles:4x9", "aprilgrid:5x4"]
        .iter()
        .cycle()
        .take(15)
        .enumerate()
    {
        let (picture, truth) = photo(&board(typed), index);
        let found = find(&picture, Some(&board(typed)), Effort::Quick).unwrap().corners;
        assert_eq!(found.len(), truth.len(), "{typed}");
        assert!(worst_error(&found, &truth, board(typed).markers.is_some()) < 0.1, "{typed}");
    }
}

#[test]
fn a_chessboard_keeps_its_labels_when_cut_off_or_upside_down() {
    let board = board("chessboard:9x6");
    let (picture, truth) = photo(&board, 4);
    let laid = |picture: &GrayImage| {
        chessboard::laid_on(
            &find(picture, Some(&board), Effort::Quick).unwrap().corners,
            board.size,
            picture.dimensions().into(),
        )
        .unwrap()
    };
    let cut = laid(&imageops::crop_imm(&picture, 0, 0, 380, 480).to_image());
    assert!((25..50).contains(&cut.len()) && worst_error(&cut, &truth, true) < 0.2);
    let turned: View =
        truth.iter().map(|corner| Corner { pixel: Point::new(639.0, 479.0) - corner.pixel, ..*corner }).collect();
    assert!(worst_error(&laid(&imageops::rotate180(&picture)), &turned, true) < 0.1);
}

#[test]
fn a_hidden_corner_is_left_out() {
    for typed in ["chessboard:9x6", "charuco:7x6"] {
        let (mut picture, truth) = photo(&board(typed), 4);
        let hidden = truth[14].pixel;
        let thumb = GrayImage::from_pixel(22, 22, image::Luma([140]));
        imageops::replace(&mut picture, &thumb, hidden.x as i64 - 8, hidden.y as i64 - 13);
        let found = find(&picture, Some(&board(typed)), Effort::Quick).unwrap().corners;
        assert!(found.len() + 4 >= truth.len() && worst_error(&found, &truth, false) < 0.5, "{typed}");
        assert!(found.iter().all(|corner| (corner.pixel - hidden).norm() > 3.0), "{typed}");
    }
}

#[test]
fn the_board_asked_for_is_chosen_over_a_larger_pattern() {
    let tiles = |x: u32, y: u32| ((x / 40 + y / 40) % 2 * 200) as u8;
    let mut scene = GrayImage::from_fn(1200, 480, |x, y| image::Luma([tiles(x, y)]));
    let (picture, truth) = photo(&board("chessboard:9x6"), 4);
    imageops::replace(&mut scene, &picture, 0, 0);
    let found = find(&scene, Some(&board("chessboard:9x6")), Effort::Quick).unwrap().corners;
    assert!(found.len() == 54 && worst_error(&found, &truth, false) < 0.1);
}

#[test]
fn blur_is_measured_whatever_the_contrast() {
    let (picture, _) = photo(&board("chessboard:9x6"), 4);
    let blur = |picture: &GrayImage| find(picture, None, Effort::Quick).unwrap().blur;
    assert!(blur(&imageops::fast_blur(&picture, 2.0)) > 1.4 * blur(&picture));
    assert!((blur(&imageops::contrast(&picture, -40.0)) / blur(&picture) - 1.0).abs() < 0.1);
}

#[test]
fn small_dim_circles_beside_a_bright_window_are_found() {
    let board = board("acircles:4x9");
    let (mut picture, truth) = photo(&board, 4);
    picture.iter_mut().for_each(|grey| *grey = 45 + *grey / 8);
    imageops::replace(&mut picture, &GrayImage::from_pixel(8, 480, image::Luma([255])), 0, 0);
    let found = find(&picture, Some(&board), Effort::Thorough).unwrap().corners;
    assert!(found.len() == truth.len() && worst_error(&found, &truth, false) < 0.5, "{}", found.len());
}

#[test]
fn markers_show_their_boards_first_id_their_size_and_their_gaps() {
    let corrected = |printed: &Board, asked: &Board, first_id: u32| {
        let read = |index| {
            let found = find(&photo(printed, index).0, Some(asked), Effort::Quick).unwrap().markers;
            found.into_iter().map(|(id, corners)| (id + first_id, corners)).collect::<Vec<_>>()
        };
        survey::correction(asked, &[&read(1), &read(4)]).map(|correction| correction.board)
    };
    let charuco = board("charuco:7x6");
    assert!(corrected(&charuco, &charuco, 0).is_none());
    for first_id in [1, 7, 40] {
        assert_eq!(corrected(&charuco, &charuco, first_id).unwrap().markers.unwrap().first_id, first_id);
    }
    let mut small = charuco.clone();
    small.markers.as_mut().unwrap().side = 0.5;
    assert!((corrected(&small, &charuco, 0).unwrap().markers.unwrap().side - 0.5).abs() < 0.05);
    let grid = board("aprilgrid:5x4");
    let close = Board { size: BoardSize { tag_spacing: 0.2, ..grid.size }, ..grid.clone() };
    assert!(corrected(&grid, &grid, 0).is_none());
    assert_eq!(corrected(&close, &grid, 0).unwrap().size.tag_spacing, 0.2);
}

#[test]
fn mirrored_and_inverted_pictures_are_named() {
    let board = board("charuco:7x6");
    let (mut picture, _) = photo(&board, 4);
    let fault = |picture: &GrayImage| diagnose::picture_fault(std::slice::from_ref(picture), &board).unwrap();
    assert_eq!(fault(&picture), None);
    assert!(fault(&imageops::flip_vertical(&picture)).unwrap().contains("mirrored"));
    imageops::invert(&mut picture);
    assert!(fault(&picture).unwrap().contains("white on black"));
}

#[test]
fn an_aprilgrids_tags_have_their_true_distances_under_either_name() {
    use crate::vision::markers::{Detector, Method};
    let board = board("aprilgrid:5x4");
    let config = Config::of("fenrir");
    let photo = PhotoRenderer::new(sample::camera(), &board, config.render).unwrap().photo(4, 7);
    for name in ["aprilgrid", "apriltag_36h11"] {
        let detector = Detector::new(&config, Method::Refined, Dictionary::load(name).unwrap());
        let tags = detector.measuring(sample::camera(), 1.0).detect(&photo.picture).unwrap();
        assert_eq!(tags.len(), 20, "{name}");
        for tag in tags {
            let centre = board.size.tag_position(tag.id).unwrap().add_scalar(0.5) - board.size.bounds()[1] / 2.0;
            let distance = (photo.pose * nalgebra::Point3::from(centre.push(0.0))).coords.norm();
            assert!((tag.pose.unwrap().distance() / distance - 1.0).abs() < 0.005, "{name}: {tag:?}");
        }
    }
}
