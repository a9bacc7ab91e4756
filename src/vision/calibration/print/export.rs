//! Pages as SVG, as PDF and as a small picture.
//!
//! All rectangles of a page are filled as one path, so that no hairline shows between those that touch.

use super::drawing::{Disc, Text};
use super::page::Printout;
use crate::vision::calibration::Point;
use image::{GrayImage, Luma};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};
use std::fmt::Write;

const TEXT_HEIGHT: f64 = 0.003;

pub fn svg(Printout(page): &Printout) -> String {
    let mm = |metres: f64| (metres * 1e7).round() / 1e4;
    let width = mm(page.size.x);
    let height = mm(page.size.y);
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}mm\" height=\"{height}mm\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"Helvetica, Arial, sans-serif\" font-size=\"{}\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n<path d=\"",
        mm(TEXT_HEIGHT)
    );
    for [min, max] in &page.rectangles {
        let _ = write!(text, "M{0} {1}H{2}V{3}H{0}Z", mm(min.x), mm(min.y), mm(max.x), mm(max.y));
    }
    text.push_str("\"/>\n");
    for Disc { centre, radius } in &page.discs {
        let _ = writeln!(text, "<circle cx=\"{}\" cy=\"{}\" r=\"{}\"/>", mm(centre.x), mm(centre.y), mm(*radius));
    }
    for Text { start, words } in &page.texts {
        let escaped = maud::html! { (words) }.into_string();
        let _ = writeln!(text, "<text x=\"{}\" y=\"{}\">{escaped}</text>", mm(start.x), mm(start.y));
    }
    text + "</svg>\n"
}

/// PDF counts in points, of which 72 make an inch.
fn points(metres: f64) -> f32 {
    (metres / 0.0254 * 72.0) as f32
}

pub fn pdf(pages: &[Printout]) -> Vec<u8> {
    let mut pdf = Pdf::new();
    let [catalog, tree, font] = [1, 2, 3].map(Ref::new);
    let page_id = |index: usize| Ref::new(4 + 2 * index as i32);
    // This asks the print dialog not to shrink the page to fit.
    pdf.catalog(catalog)
        .pages(tree)
        .insert(Name(b"ViewerPreferences"))
        .dict()
        .pair(Name(b"PrintScaling"), Name(b"None"));
    pdf.pages(tree).kids((0..pages.len()).map(page_id)).count(pages.len() as i32);
    pdf.type1_font(font).base_font(Name(b"Helvetica"));
    for (index, printout) in pages.iter().enumerate() {
        let size = printout.0.size;
        let contents = page_id(index).next();
        let mut page = pdf.page(page_id(index));
        page.media_box(Rect::new(0.0, 0.0, points(size.x), points(size.y))).parent(tree).contents(contents);
        page.resources().fonts().pair(Name(b"F"), font);
        page.finish();
        pdf.stream(contents, &content(printout).finish());
    }
    pdf.finish()
}

fn content(Printout(page): &Printout) -> Content {
    /// The handle length that makes a cubic curve a quarter circle.
    const HANDLE: f64 = 0.552_284_75;
    let position = |point: Point| (points(point.x), points(page.size.y - point.y));
    let mut content = Content::new();
    for [min, max] in &page.rectangles {
        let (left, top) = position(*min);
        let (right, bottom) = position(*max);
        content.rect(left, bottom, right - left, top - bottom);
    }
    for Disc { centre, radius } in &page.discs {
        let mut from = Point::new(*radius, 0.0);
        let (x, y) = position(centre + from);
        content.move_to(x, y);
        for _ in 0..4 {
            let to = Point::new(-from.y, from.x);
            let [(x1, y1), (x2, y2), (x3, y3)] =
                [from + to * HANDLE, to + from * HANDLE, to].map(|offset| position(centre + offset));
            content.cubic_to(x1, y1, x2, y2, x3, y3);
            from = to;
        }
    }
    content.fill_nonzero();
    for Text { start, words } in &page.texts {
        let (x, y) = position(*start);
        content
            .begin_text()
            .set_font(Name(b"F"), points(TEXT_HEIGHT))
            .next_line(x, y)
            .show(Str(words.as_bytes()))
            .end_text();
    }
    content
}

/// The page's shapes, without its text, on a grey mount.
pub fn preview(Printout(page): &Printout) -> GrayImage {
    const PER_METRE: f64 = 3000.0;
    const MOUNT: f64 = 0.004;
    let pixel = |metres: f64| ((metres + MOUNT) * PER_METRE).round() as u32;
    let mut picture = GrayImage::from_pixel(pixel(page.size.x + MOUNT), pixel(page.size.y + MOUNT), Luma([200]));
    let mut fill = |[min, max]: [Point; 2], grey: u8, inside: &dyn Fn(Point) -> bool| {
        for (x, y) in (pixel(min.y)..pixel(max.y)).flat_map(|y| (pixel(min.x)..pixel(max.x)).map(move |x| (x, y))) {
            if inside((Point::new(x.into(), y.into()).add_scalar(0.5) / PER_METRE).add_scalar(-MOUNT)) {
                picture.put_pixel(x, y, Luma([grey]));
            }
        }
    };
    fill([Point::zeros(), page.size], 255, &|_| true);
    page.rectangles.iter().for_each(|corners| fill(*corners, 0, &|_| true));
    for Disc { centre, radius } in &page.discs {
        fill([centre.add_scalar(-radius), centre.add_scalar(*radius)], 0, &|point| (point - centre).norm() <= *radius);
    }
    picture
}
