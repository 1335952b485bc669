//! Connections, and the limits of size and time on them. The HTTP itself is hyper's.

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{self, Bytes, Frame, Incoming, SizeHint};
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use socket2::{Domain, Socket, Type};
use std::convert::Infallible;
use std::error::Error;
use std::net::{self, SocketAddr};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;
use std::{io, thread};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, mpsc, watch};
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep, timeout_at};

/// The bytes of a request's head, and again of its body.
const LARGEST_PART: usize = 16 * 1024;
/// Within the 256 files that macOS lets a program open. Any more wait their turn.
const MOST_CONNECTIONS: usize = 200;
/// How long a connection may go without giving a whole request or taking a piece of a reply. It is
/// no round number, so that a client which sleeps for one does not ask just as it is closed.
const PATIENCE: Duration = Duration::from_secs(17);
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

/// The page has no script and no form, and nothing here is for another site to show or to keep.
const SAFEGUARDS: [(header::HeaderName, &str); 3] = [
    (header::CACHE_CONTROL, "no-store"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; frame-ancestors 'none'",
    ),
];

/// What answers requests. Each has a thread to itself, so it may wait for the camera.
type Handler = Arc<dyn Fn(&Request<Bytes>) -> Reply + Send + Sync>;

pub(crate) struct Reply {
    status: StatusCode,
    media_type: &'static str,
    length: Option<usize>,
    pieces: mpsc::Receiver<Bytes>,
}

impl Reply {
    pub(crate) fn whole(media_type: &'static str, text: String) -> Self {
        let ((sender, pieces), length) = (mpsc::channel(1), Some(text.len()));
        // The channel is empty, so it has room.
        let _ = sender.try_send(text.into());
        Self::new(media_type, length, pieces)
    }

    /// Each piece is made on another thread, when the client is nearly ready for it.
    pub(crate) fn in_pieces(
        media_type: &'static str,
        length: Option<usize>,
        mut source: impl Iterator<Item = Bytes> + Send + 'static,
    ) -> Self {
        let (sender, pieces) = mpsc::channel(1);
        spawn_blocking(move || source.try_for_each(|piece| sender.blocking_send(piece)));
        Self::new(media_type, length, pieces)
    }

    fn new(media_type: &'static str, length: Option<usize>, pieces: mpsc::Receiver<Bytes>) -> Self {
        Self {
            status: StatusCode::OK,
            media_type,
            length,
            pieces,
        }
    }

    pub(crate) fn rejection(status: StatusCode, why: impl Into<String>) -> Self {
        Self {
            status,
            ..Self::whole("text/plain; charset=utf-8", why.into())
        }
    }
}

pub(crate) fn listen(address: SocketAddr) -> io::Result<net::TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    if address.is_ipv6() {
        // Systems differ in whether `[::]` takes IPv4 too.
        socket.set_only_v6(false)?;
    }
    // This lets a restart have the port at once. On Windows it would let two servers share it.
    socket.set_reuse_address(cfg!(unix))?;
    socket.bind(&address.into())?;
    socket.listen(MOST_CONNECTIONS as i32)?;
    socket.set_nonblocking(true)?;
    Ok(socket.into())
}

/// Serves on other threads, until the program ends.
pub(crate) fn serve(
    listener: net::TcpListener,
    handler: impl Fn(&Request<Bytes>) -> Reply + Send + Sync + 'static,
) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let listener = runtime.block_on(async { TcpListener::from_std(listener) })?;
    thread::spawn(move || runtime.block_on(accept(listener, Arc::new(handler))));
    Ok(())
}

async fn accept(listener: TcpListener, handler: Handler) {
    let places = Arc::new(Semaphore::new(MOST_CONNECTIONS));
    while let Ok(place) = places.clone().acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(ACCEPT_RETRY).await;
            continue;
        };
        let handler = handler.clone();
        tokio::spawn(async move {
            converse(stream, handler).await;
            drop(place);
        });
    }
}

/// When a connection last got any further.
type Progress = watch::Sender<Instant>;

async fn converse(stream: TcpStream, handler: Handler) {
    // Without this, the end of a reply can wait 40 ms for an acknowledgement.
    let _ = stream.set_nodelay(true);
    let progress = Progress::new(Instant::now());
    let service = service_fn(|request| respond(request, handler.clone(), progress.clone()));
    let connection = http1::Builder::new()
        .max_buf_size(LARGEST_PART)
        .half_close(true)
        .serve_connection(TokioIo::new(stream), service);
    let mut connection = pin!(connection);
    let deadline = || *progress.borrow() + PATIENCE;
    while deadline() > Instant::now() && timeout_at(deadline(), &mut connection).await.is_err() {}
}

async fn respond(
    request: Request<Incoming>,
    handler: Handler,
    progress: Progress,
) -> Result<Response<Body>, Box<dyn Error + Send + Sync>> {
    let (head, body) = request.into_parts();
    let reply = match Limited::new(body, LARGEST_PART).collect().await {
        Ok(body) => {
            progress.send_replace(Instant::now());
            let request = Request::from_parts(head, body.to_bytes());
            spawn_blocking(move || handler(&request)).await?
        }
        Err(error) if error.is::<LengthLimitError>() => Reply::rejection(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("a request's body may have {LARGEST_PART} bytes at most"),
        ),
        Err(error) => return Err(error),
    };

    let mut response = Response::new(Body {
        pieces: reply.pieces,
        length: reply.length,
        progress,
    });
    *response.status_mut() = reply.status;
    let headers = SAFEGUARDS
        .into_iter()
        .chain([(header::CONTENT_TYPE, reply.media_type)])
        // A web page must not be able to fill every place with idle connections.
        .chain((reply.status == StatusCode::FORBIDDEN).then_some((header::CONNECTION, "close")));
    (response.headers_mut())
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    Ok(response)
}

/// A reply's pieces, as hyper asks for them.
struct Body {
    pieces: mpsc::Receiver<Bytes>,
    length: Option<usize>,
    progress: Progress,
}

impl body::Body for Body {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        let piece = std::task::ready!(self.pieces.poll_recv(context));
        self.progress.send_replace(Instant::now());
        Poll::Ready(piece.map(|piece| Ok(Frame::data(piece))))
    }

    fn size_hint(&self) -> SizeHint {
        (self.length).map_or_else(SizeHint::new, |length| SizeHint::with_exact(length as u64))
    }
}
