import type { Grammar, Syntax, Values } from "./grammar.ts";

function quote(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Where nothing is offered, PowerShell completes files. */
function offer(values: Values): string {
  return `@(${values.kind === "choices" ? values.choices.map(quote).join(", ") : ""})`;
}

function entry({ name, summary, flags, operands }: Syntax): string {
  const options = flags.map(({ long, help }) => `${quote(`--${long}`)} = ${quote(help)}`);
  const valued = flags.flatMap(({ spellings, values }) =>
    values === undefined ? [] : spellings.map((spelling) => `${quote(spelling)} = ${offer(values)}`)
  );
  return `    ${quote(name)} = @{
      Summary = ${quote(summary)}
      Options = @{ ${options.join("; ")} }
      Following = @{ ${valued.join("; ")} }
      Operands = ${offer(operands)}
    }`;
}

export function powershellScript({ commands, implied }: Grammar): string {
  return `Register-ArgumentCompleter -Native -CommandName pidscope -ScriptBlock {
  param($current, $ast, $cursor)
  $commands = @{
${commands.map(entry).join("\n")}
  }
  $before = @($ast.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
  $first = if ($before.Count -gt 1) { $before[1] } else { "$current" }
  $command = $commands[$(if ($first.StartsWith('-')) { '${implied}' } else { $first })]
  $offers = @{}
  if ($before.Count -le 1 -and -not $first.StartsWith('-')) {
    foreach ($name in $commands.Keys) { $offers[$name] = $commands[$name].Summary }
  } elseif ($null -eq $command) {
    return
  } elseif ($command.Following.ContainsKey($before[-1])) {
    foreach ($word in $command.Following[$before[-1]]) { $offers[$word] = $word }
  } elseif ("$current".StartsWith('-')) {
    $offers = $command.Options
  } else {
    foreach ($word in $command.Operands) { $offers[$word] = $word }
  }
  $offers.Keys | Where-Object { $_.StartsWith("$current", 'OrdinalIgnoreCase') } | Sort-Object | ForEach-Object {
    [System.Management.Automation.CompletionResult]::new($_, $_, 'ParameterValue', $offers[$_])
  }
}`;
}
