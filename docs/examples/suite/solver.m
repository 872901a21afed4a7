function solver(case_file, spacing, out_file)
% Finite volumes with BDF2 steps, for Octave and MATLAB.
%
%   tddv suite --run "octave --no-gui --quiet --eval \"solver('{case}', {spacing}, '{out}')\"" --order 2
%   tddv suite --run "matlab -batch \"solver('{case}', {spacing}, '{out}')\"" --order 2

p = jsondecode(fileread(case_file));
known = {'donor', 'clearance', 'layers', 'partition', 'contact', 'binding', 'metabolism', 'perfusion'};
if ~isempty(p.features) && ~all(ismember(p.features, known))
    exit(77);
end

cells = round(8 / spacing);
per_cell = @(key) repelem(arrayfun(@(a) number(a.(key)), p.layers(:)), cells, 1);
width = per_cell('thickness') / cells;
partition = per_cell('partition');
binding = per_cell('binding');
unbinding = per_cell('unbinding');
loss = per_cell('metabolism') + per_cell('perfusion');
n = numel(width);

% Each face has the resistance of two half cells, and of any contact or clearance.
half = width ./ (2 * partition .* per_cell('diffusivity'));
resistance = [0; half] + [half; 0];
contact = per_cell('contact');
resistance(1:cells:n) = resistance(1:cells:n) + 1 ./ contact(1:cells:n);
resistance(end) = resistance(end) + 1 / number(p.clearance);
donor = p.donor;
if isempty(donor)
    donor = 0;
    resistance(1) = Inf;
end

% The state is free drug, bound drug and the amount cleared: d(state)/dt = rates * state + source.
activity = [zeros(1, n); diag(1 ./ partition); zeros(1, n)];
flux = -diff(activity) ./ resistance;
rates = sparse([-diff(flux) ./ width - diag(binding + loss), diag(unbinding), zeros(n, 1)
                diag(binding), -diag(unbinding), zeros(n, 1)
                flux(end, :), zeros(1, n + 1)]);
source = [donor / resistance(1) / width(1); zeros(2 * n, 1)];

step = 100 * spacing;  % every time of the suite is a multiple of 1800 s
identity = speye(2 * n + 1);
before = [per_cell('initial_free'); per_cell('initial_bound'); 0];
state = (identity - step * rates) \ (before + step * source);
steps = 1;
rows = [];
for time = p.times(:)'
    while steps < round(time / step)
        next = (3 * identity - 2 * step * rates) \ (4 * state - before + 2 * step * source);
        [before, state, steps] = deal(state, next, steps + 1);
    end
    amounts = sum(reshape(state(1:2 * n) .* [width; width], cells, []));
    probes = interp1(cumsum(width) - width / 2, state(1:n), p.depths(:)');
    rows = [rows; time, state(end), amounts, probes];
end

names = {p.layers.name};
file = fopen(out_file, 'w');
fprintf(file, 'time,cleared%s%s%s\n', sprintf(',%s.free', names{:}), ...
        sprintf(',%s.bound', names{:}), sprintf(',free@%.12g m', p.depths));
fprintf(file, [repmat('%.12e,', 1, size(rows, 2) - 1), '%.12e\n'], rows');
fclose(file);
end

function value = number(value)
if ischar(value)  % 'perfect'
    value = Inf;
end
end
