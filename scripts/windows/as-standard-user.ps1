# Runs a command line in this folder as a new account with no administrator's rights. For a machine that is thrown away.
param([Parameter(Mandatory)] [string] $CommandLine)
$ErrorActionPreference = 'Stop'

$name = 'pidscope-tests'
$password = ConvertTo-SecureString "Aa1-$(New-Guid)" -AsPlainText -Force
New-LocalUser -Name $name -Password $password | Add-LocalGroupMember -Group Users
$work = New-Item -ItemType Directory "$env:SystemDrive\$name"
foreach ($folder in $PWD, $work) { icacls $folder /grant "${name}:(OI)(CI)M" /q | Out-Null }

# The account starts with variables of its own, so a batch file carries over those that are needed.
Set-Content "$work\run.cmd" @"
@set "PATH=$env:PATH"
@set "TEMP=$work"
@set "TMP=$work"
@set "DENO_DIR=$work\deno"
@$CommandLine > "$work\log" 2>&1
"@
$credential = [pscredential]::new($name, $password)
$process = Start-Process cmd.exe "/d /c $work\run.cmd" -Credential $credential -WorkingDirectory $PWD -LoadUserProfile -Wait -PassThru
Get-Content "$work\log"
exit $process.ExitCode
