//! A finished frame as Alpaca sends it: column after column, each from the top.
//!
//! The top is the sensor's last row, as in the pictures of `ccd capture`.

use crate::clients::Client;
use crate::http::Reply;
use crate::protocol::{Answer, Error, Transaction};
use ccd_host::{Frame, Shot};
use hyper::body::Bytes;
use serde_json::Value;
use std::iter;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) const JSON: &str = "application/json";
pub(crate) const IMAGE_BYTES: &str = "application/imagebytes";

/// Alpaca's numbers for types. A client is given 32-bit pixels, however they have travelled.
const INT_32: u32 = 2;
const UINT_16: u32 = 8;
const RANK: u32 = 2;
const HEAD_LENGTH: usize = 44;

const PIXEL_LENGTH: usize = size_of::<u16>();
/// The pixels in each piece of a reply. Those of JSON take memory of their own.
const PIECE: usize = 128 * 1024;
const JSON_PIECE: usize = 16 * 1024;
/// Pixels are turned in squares of this side, which fit in the processor's cache.
const TILE: usize = 64;

pub(crate) struct Image {
    pub(crate) shot: Shot,
    /// Who began its exposure.
    pub(crate) owner: Client,
    pixels: Pixels,
    is_fetched: AtomicBool,
}

enum Pixels {
    /// Ready to be sent.
    Columns(Bytes),
    Rows(Box<Frame>),
}

impl Image {
    /// The quickest to send. Making it takes a second copy of the pixels for a moment.
    pub(crate) fn turned(frame: Frame, owner: Client) -> Self {
        Self {
            pixels: Pixels::Columns(turn(&frame, 0..frame.shot().width().into())),
            ..Self::as_read(frame, owner)
        }
    }

    /// This takes no more memory, and is turned as it is sent.
    pub(crate) fn as_read(frame: Frame, owner: Client) -> Self {
        Self {
            shot: frame.shot().clone(),
            owner,
            pixels: Pixels::Rows(Box::new(frame)),
            is_fetched: AtomicBool::new(false),
        }
    }

    /// Whether a download by its owner has come to the last pixel.
    pub(crate) fn is_fetched(&self) -> bool {
        self.is_fetched.load(Ordering::Relaxed)
    }

    pub(crate) fn into_image_bytes(
        self: Arc<Self>,
        client: Client,
        transaction: Transaction,
    ) -> Reply {
        let (width, height) = (self.shot.width(), self.shot.height());
        let (version, error, planes) = (1, 0, 0);
        let head = [
            version,
            error,
            transaction.client,
            transaction.server,
            HEAD_LENGTH as u32,
            INT_32,
            UINT_16,
            RANK,
            width.into(),
            height,
            planes,
        ];
        let head = head.into_iter().flat_map(u32::to_le_bytes).collect();
        let length = HEAD_LENGTH + usize::from(width) * self.column_length();
        let pieces = iter::once(head).chain(self.strips(PIECE, client));
        Reply::in_pieces(IMAGE_BYTES, Some(length), pieces)
    }

    pub(crate) fn into_json(self: Arc<Self>, client: Client, transaction: Transaction) -> Reply {
        let mut head = envelope(transaction, Answer::done(Ok(()))).to_string();
        head.replace_range(head.len() - 1.., ",\"Value\":");
        let (column_length, mut before) = (self.column_length(), b'[');
        let columns = self.strips(JSON_PIECE, client).map(move |strip| {
            let mut text = Vec::with_capacity(3 * strip.len());
            for column in strip.chunks(column_length) {
                text.push(std::mem::replace(&mut before, b','));
                write_list(&mut text, column);
            }
            text.into()
        });
        let pieces = iter::once(head.into()).chain(columns).chain(["]}".into()]);
        Reply::in_pieces(JSON, None, pieces)
    }

    fn column_length(&self) -> usize {
        PIXEL_LENGTH * self.shot.height() as usize
    }

    /// Its bytes, in whole columns and about so many `pixels` at a time.
    fn strips(
        self: Arc<Self>,
        pixels: usize,
        client: Client,
    ) -> impl Iterator<Item = Bytes> + Send {
        let (width, length) = (usize::from(self.shot.width()), self.column_length());
        let step = (pixels * PIXEL_LENGTH).div_ceil(length);
        (0..width).step_by(step).map(move |start| {
            let end = width.min(start + step);
            if end == width && client == self.owner {
                self.is_fetched.store(true, Ordering::Relaxed);
            }
            match &self.pixels {
                Pixels::Columns(bytes) => bytes.slice(start * length..end * length),
                Pixels::Rows(frame) => turn(frame, start..end),
            }
        })
    }
}

/// It is JSON even if ImageBytes were asked for, since alpyca cannot read an error in those.
pub(crate) fn refusal(transaction: Transaction, error: Error) -> Reply {
    let answer = Answer::read::<Vec<Value>>(Err(error));
    Reply::whole(JSON, envelope(transaction, answer).to_string())
}

fn envelope(transaction: Transaction, answer: Answer) -> Value {
    let mut reply = transaction.envelope(answer);
    (reply["Type"], reply["Rank"]) = (INT_32.into(), RANK.into());
    reply
}

fn write_list(text: &mut Vec<u8>, column: &[u8]) {
    let (mut digits, mut before) = (itoa::Buffer::new(), b'[');
    for &pixel in column.as_chunks().0 {
        text.push(std::mem::replace(&mut before, b','));
        text.extend(digits.format(u16::from_le_bytes(pixel)).as_bytes());
    }
    text.push(b']');
}

/// These `columns` of the frame, with the low byte of each pixel first.
fn turn(frame: &Frame, columns: Range<usize>) -> Bytes {
    let (width, height) = (frame.shot().width().into(), frame.shot().height() as usize);
    let mut turned = vec![[0; PIXEL_LENGTH]; columns.len() * height];
    for (strip, left) in turned.chunks_mut(TILE * height).zip(columns.step_by(TILE)) {
        for (band, top) in frame
            .pixels()
            .rchunks(TILE * width)
            .zip((0..).step_by(TILE))
        {
            for (column, x) in strip.chunks_mut(height).zip(left..) {
                for (pixel, row) in column[top..].iter_mut().zip(band.rchunks_exact(width)) {
                    *pixel = row[x].to_le_bytes();
                }
            }
        }
    }
    turned.into_flattened().into()
}
