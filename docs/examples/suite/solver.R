# The method of lines with deSolve.
#
#   tddv suite --run 'Rscript solver.R {case} {spacing} {out}' --order 2

library(deSolve)
arguments <- commandArgs(trailingOnly = TRUE)
case <- jsonlite::read_json(arguments[1])
if (any(unlist(case$features) %in% c("events", "rotation", "evaporation", "changes", "saturation"))) {
  quit(status = 77)
}

number <- function(value) if (is.character(value)) Inf else value  # "perfect" or "stirred"
per_layer <- function(key) sapply(case$layers, function(layer) number(layer[[key]]))
counts <- ifelse(is.finite(per_layer("diffusivity")), round(8 / as.numeric(arguments[2])), 1)
layer <- rep(seq_along(counts), counts)
per_cell <- function(key) per_layer(key)[layer]
width <- per_cell("thickness") / counts[layer]
partition <- per_cell("partition")
binding <- per_cell("binding")
unbinding <- per_cell("unbinding")
metabolism <- per_cell("metabolism")
perfusion <- per_cell("perfusion")
n <- length(layer)

# Each face has the resistance of two half cells, and of any contact or clearance.
half <- width / (2 * partition * per_cell("diffusivity"))
resistance <- c(0, half) + c(half, 0)
first_cells <- which(!duplicated(layer))
resistance[first_cells] <- resistance[first_cells] + 1 / per_layer("contact")
resistance[n + 1] <- resistance[n + 1] + 1 / number(case$clearance)
donor <- if (is.null(case$donor)) 0 else case$donor
if (is.null(case$donor)) resistance[1] <- Inf

body <- case$body
flows <- vapply(body$peripheral, function(part) part$flow, 0)
volumes <- vapply(body$peripheral, function(part) part$volume, 0)

slopes <- function(time, state, parameters) {
  free <- state[1:n]
  bound <- state[n + 1:n]
  flux <- -diff(c(donor, free / partition, 0)) / resistance
  exchange <- binding * free - unbinding * bound
  in_stack <- c(-diff(flux) / width - exchange - (metabolism + perfusion) * free, exchange)
  if (is.null(body)) return(list(c(in_stack, flux[n + 1])))
  plasma <- state[2 * n + 2]
  outward <- flows * (plasma - state[-(1:(2 * n + 2))])
  absorbed <- case$area * (flux[n + 1] + sum(perfusion * free * width))
  central <- (absorbed - body$clearance * plasma - sum(outward)) / body$volume
  list(c(in_stack, flux[n + 1], central, outward / volumes))
}

start <- c(per_cell("initial_free"), per_cell("initial_bound"), 0)
if (!is.null(body)) start <- c(start, 0, 0 * flows)
times <- unlist(case$times)
# The integrator's error must stay below that of the finest mesh, or it hides the order.
states <- ode(start, c(0, times), slopes, NULL, rtol = 1e-10, atol = 1e-16)[-1, -1]

table <- data.frame(time = times, cleared = states[, 2 * n + 1])
for (index in seq_along(counts)) {
  name <- case$layers[[index]]$name
  table[[paste0(name, ".free")]] <- drop(states[, 1:n] %*% (width * (layer == index)))
  table[[paste0(name, ".bound")]] <- drop(states[, n + 1:n] %*% (width * (layer == index)))
}
if (!is.null(body)) table$plasma <- states[, 2 * n + 2]
write.csv(table, arguments[3], row.names = FALSE)
