# Answers the requests of one worker; r_session.py is the other side.
#
# Nothing here is global, and it sees R's base package first, so users' names cannot disturb it.
local(envir = new.env(parent = baseenv()), {
  arguments <- utils::tail(commandArgs(), 2)
  exchange <- Sys.getenv("QUINCUNX_EXCHANGE")
  for (part in c("values.R", "least_squares.R", "loading.R", "calling.R")) {
    sys.source(file.path(arguments[[1]], part), environment(), keep.source = FALSE)
  }
  take_files_read()  # those were our own

  answer_to <- function(request) {
    answer <- switch(request$kind,
      load = load_file(request),
      call = call_on_block(request),
      versions = package_versions(request$packages)
    )
    c(answer, list(read = take_files_read()))
  }

  input <- file("stdin", "r")
  while (length(readLines(input, 1))) {
    request_file <- file(file.path(exchange, "request"), "rb")
    request <- unserialize(request_file)
    close(request_file)
    answer <- answer_to(request)
    writeBin(serialize(answer, NULL, xdr = FALSE, version = 2), file.path(exchange, "answer"))
    sink(type = "message")
    cat(arguments[[2]], "\n", sep = "", file = stderr())
  }
})
